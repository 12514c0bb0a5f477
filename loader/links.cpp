// SPDX-License-Identifier: Apache-2.0
#include "loader/links.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "loader/inject/arch.h"

#include <bpf/bpf.h>
#include <fmt/core.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

namespace condroid {
namespace {

/// BPF_TRACE_UPROBE_MULTI, from Linux 6.6, which Debian 12's headers and libbpf do not know.
constexpr auto uprobe_multi = static_cast<bpf_attach_type>(48);

template <typename T>
__u64 as_word(const T* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer);
}

Fd link_multi(int program, int pid, const FileOffset& location, std::uint64_t cookie) {
    const struct {
        int program;
        __u32 target, type, link_flags;
        __u64 path, offsets, counter_offsets, cookies;
        __u32 count, flags;
        int pid;
        __u32 padding;
    } request{.program = program,
              .type = uprobe_multi,
              .path = as_word(location.path.c_str()),
              .offsets = as_word(&location.offset),
              .cookies = as_word(&cookie),
              .count = 1,
              .pid = pid};
    return Fd(static_cast<int>(::syscall(SYS_bpf, BPF_LINK_CREATE, &request, sizeof request)));
}

/// `source` is "uprobe" or "kprobe".
Fd link_perf_event(int program, const char* source, const char* target, std::uint64_t offset,
                   int pid, std::uint64_t cookie) {
    const auto type = parse_number(trim(
        try_read_file(fmt::format("/sys/bus/event_source/devices/{}/type", source)).value_or("")));
    if (!type) {
        errno = EOPNOTSUPP;
        return {};
    }
    perf_event_attr attributes{.type = static_cast<__u32>(*type), .size = sizeof attributes};
    attributes.config1 = as_word(target);
    attributes.config2 = offset;
    const Fd event(static_cast<int>(::syscall(SYS_perf_event_open, &attributes, pid,
                                              pid < 0 ? 0 : -1, -1, PERF_FLAG_FD_CLOEXEC)));
    if (!event)
        return {};
    bpf_link_create_opts options;
    std::memset(&options, 0, sizeof options);
    options.sz = sizeof options;
    options.perf_event.bpf_cookie = cookie;
    return Fd(bpf_link_create(program, event.get(), BPF_PERF_EVENT, &options));
}

/// Whether uprobe_multi filters by process. It once matched one thread only, and the kernel commit
/// that fixed this also made a negative pid fail with EINVAL.
bool multi_filters_by_process() {
    const std::array<bpf_insn, 2> nothing{
        {{.code = BPF_ALU64 | BPF_MOV | BPF_K}, {.code = BPF_JMP | BPF_EXIT}}};
    bpf_prog_load_opts options;
    std::memset(&options, 0, sizeof options);
    options.sz = sizeof options;
    options.expected_attach_type = uprobe_multi;
    const Fd program(bpf_prog_load(BPF_PROG_TYPE_KPROBE, nullptr, "GPL", nothing.data(),
                                   nothing.size(), &options));
    const auto fails_with = [&](int pid, int error) {
        return !link_multi(program.get(), pid, {"/", 0}, 0) && errno == error;
    };
    return program && fails_with(0, EBADF) && fails_with(-1, EINVAL);
}

} // namespace

// A perf event adds to each of the process's context switches, and to some of everyone's.
bpf_attach_type uprobe_attach_type() {
    static const bool multi = multi_filters_by_process();
    return multi ? uprobe_multi : bpf_attach_type{};
}

Fd attach_uprobe(int program, int pid, const FileOffset& location, std::uint64_t cookie) {
    Fd link = uprobe_attach_type() == uprobe_multi
                  ? link_multi(program, pid, location, cookie)
                  : link_perf_event(program, "uprobe", location.path.c_str(), location.offset, pid,
                                    cookie);
    if (!link)
        throw os_error(fmt::format("put a probe into the manager (process {})", pid), errno,
                       "use a kernel built with CONFIG_UPROBE_EVENTS=y");
    return link;
}

// The kernel refuses an offset that is inside an instruction, or on arm64 at the tracer's call.
Fd attach_kprobe(int program, const char* function) {
    if (::access(ftrace_switch, F_OK) < 0)
        return link_perf_event(program, "kprobe", function, 0, -1, 0);
    for (const unsigned offset : arch::processor.offsets_past_ftrace)
        if (Fd link = link_perf_event(program, "kprobe", function, offset, -1, 0))
            return link;
    return {};
}

} // namespace condroid
