// SPDX-License-Identifier: Apache-2.0
// The kernel's own account of a process's memory, and of the pinned programs with their maps and
// BTF.
#include "base/text.h"
#include "policy/pins.h"
#include "tests/bench/parts.h"

#include <bpf/bpf.h>
#include <fmt/core.h>
#include <set>

namespace condroid::bench {
namespace {

double memlock_of(const Fd& object) {
    const std::string text = read_file(fmt::format("/proc/self/fdinfo/{}", object.get()));
    return std::stod(text.substr(text.find('\t', text.find("memlock:"))));
}

template <typename Info>
Info info_of(const Fd& object, Info info = {}) {
    __u32 size = sizeof info;
    if (bpf_obj_get_info_by_fd(object.get(), &info, &size) < 0)
        throw os_error("examine a BPF object");
    return info;
}

} // namespace

double private_kib(pid_t pid) {
    const std::string report = read_file(fmt::format("/proc/{}/smaps_rollup", pid));
    double sum = 0;
    for (const std::string_view line : split(report, '\n'))
        if (line.starts_with("Private_"))
            sum += std::stod(std::string(line.substr(line.find(':') + 1)));
    return sum;
}

double kernel_memory_kib() {
    std::vector<Fd> programs;
    for (const char* name :
         {pins::describe, "programs/judge", "programs/before", "programs/after", "programs/sender"})
        programs.push_back(pins::open(name));
    for (const char* link :
         {"links/lcall", "links/lclaim", "links/call", "links/claim", "links/backup"})
        if (pins::exists(link))
            programs.emplace_back(
                bpf_prog_get_fd_by_id(info_of<bpf_link_info>(pins::open(link)).prog_id));

    double bytes = 0;
    std::set<__u32> maps;
    std::set<__u32> btfs;
    for (const Fd& program : programs) {
        std::array<__u32, 64> ids{};
        const auto info = info_of(program, bpf_prog_info{.nr_map_ids = ids.size(),
                                                         .map_ids = reinterpret_cast<__u64>(&ids)});
        bytes += memlock_of(program) + info.jited_prog_len;
        maps.insert(ids.begin(), ids.begin() + info.nr_map_ids);
        btfs.insert(info.btf_id);
    }
    const __u32 key = 0;
    __u32 table = 0;
    bpf_map_lookup_elem(pins::open("maps/policy").get(), &key, &table);
    maps.insert(table);

    for (const __u32 id : maps)
        bytes += memlock_of(Fd(bpf_map_get_fd_by_id(id)));
    for (const __u32 id : btfs)
        bytes += info_of<bpf_btf_info>(Fd(bpf_btf_get_fd_by_id(id))).btf_size;
    return bytes / 1024;
}

} // namespace condroid::bench
