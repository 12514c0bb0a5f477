// SPDX-License-Identifier: Apache-2.0
#include "policy/pins.h"

#include "base/process.h"

#include <bpf/bpf.h>
#include <chrono>
#include <filesystem>
#include <fmt/core.h>
#include <sys/stat.h>
#include <thread>
#include <vector>

namespace condroid::pins {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

fs::path root() {
    return fs::path(bpffs) / "condroid";
}

/// All zero for a bad descriptor.
template <typename Info>
Info info_of(const Fd& object) {
    Info info{};
    __u32 size = sizeof info;
    bpf_obj_get_info_by_fd(object.get(), &info, &size);
    return info;
}

/// The id of a pinned link; 0 for anything else.
__u32 link_id(const fs::path& path) {
    const bool is_link = path.parent_path().filename() == "links";
    return info_of<bpf_link_info>(Fd(is_link ? bpf_obj_get(path.c_str()) : -1)).id;
}

/// The kernel lets go of an unpinned link after a grace period, unless someone has it open.
void await_detached(const std::vector<__u32>& ids) {
    const auto deadline = std::chrono::steady_clock::now() + 2s;
    const auto attached = [](__u32 id) {
        __u32 next = 0;
        return id != 0 && bpf_link_get_next_id(id - 1, &next) == 0 && next == id;
    };
    for (const __u32 id : ids)
        while (attached(id) && std::chrono::steady_clock::now() < deadline)
            std::this_thread::sleep_for(2ms);
}

/// The ids of the links that hold the interceptor's main program, wherever they are pinned.
std::vector<__u32> receive_links() {
    std::vector<__u32> ids;
    for (__u32 id = 0; bpf_link_get_next_id(id, &id) == 0;) {
        const auto link = info_of<bpf_link_info>(Fd(bpf_link_get_fd_by_id(id)));
        const auto program = info_of<bpf_prog_info>(Fd(bpf_prog_get_fd_by_id(link.prog_id)));
        if (std::string_view(program.name) == "condroid_receiv") // the kernel keeps 15 bytes
            ids.push_back(id);
    }
    return ids;
}

void make_folder(const fs::path& path) {
    if (::mkdir(path.c_str(), 0700) < 0 && errno != EEXIST)
        throw os_error("create " + path.native());
}

} // namespace

bool exists(const std::string& name) {
    return ::access((root() / name).c_str(), F_OK) == 0;
}

Error not_loaded() {
    return {"condroid-bpf is not loaded", "run `condroid-bpf load`"};
}

void require_absent() {
    await_detached(receive_links());
    if (!receive_links().empty() && !loaded())
        throw Error(fmt::format("condroid-bpf is attached, but {} is not here", root().native()),
                    "run this in the mount namespace of the host: nsenter --mount --target 1");
}

void require_loaded() {
    require_root();
    if (!loaded()) {
        require_absent();
        throw not_loaded();
    }
    const Mapped<const __u32> format(open("maps/state").get(), 1);
    if (*format != CONDROID_FORMAT)
        throw Error(fmt::format("the loaded state has format {}, and this version reads format {}",
                                *format, CONDROID_FORMAT),
                    "use the version of condroid-bpf that loaded it, or a newer one");
}

Fd open(const std::string& name) {
    const fs::path path = root() / name;
    Fd fd(bpf_obj_get(path.c_str()));
    if (!fd && errno == ENOENT && !loaded())
        throw not_loaded();
    if (!fd)
        throw os_error("open " + path.native());
    return fd;
}

Mapped<condroid_state> state() {
    return {open("maps/state").get(), 1};
}

Mapped<condroid_counters> counters() {
    return {open("maps/counters").get(), CONDROID_NOBODY + 1};
}

void pin(int fd, const std::string& name) {
    const fs::path path = root() / name;
    const std::string draft = path.native() + "_new"; // bpffs allows no dots
    make_folder(root());
    make_folder(path.parent_path());
    ::unlink(draft.c_str());
    if (bpf_obj_pin(fd, draft.c_str()) < 0 || ::rename(draft.c_str(), path.c_str()) < 0)
        throw os_error("pin " + path.native());
}

void remove(const std::string& name) {
    const fs::path path = root() / name;
    const __u32 id = link_id(path);
    if (::unlink(path.c_str()) < 0 && errno != ENOENT)
        throw os_error("remove " + path.native());
    await_detached({id});
}

void remove_all() {
    if (!fs::exists(root()))
        return;
    remove(commit);
    std::vector<__u32> ids;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(root()))
        ids.push_back(link_id(entry.path()));
    std::error_code error;
    fs::remove_all(root(), error);
    if (error)
        throw os_error("remove " + root().native(), error.value());
    await_detached(ids);
}

} // namespace condroid::pins
