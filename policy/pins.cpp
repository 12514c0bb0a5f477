// SPDX-License-Identifier: Apache-2.0
#include "policy/pins.h"

#include "base/file.h"
#include "base/mounts.h"
#include "base/process.h"
#include "base/text.h"
#include "policy/lock.h"

#include <algorithm>
#include <bpf/bpf.h>
#include <chrono>
#include <filesystem>
#include <fmt/core.h>
#include <functional>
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

/// The result is all zero for a bad descriptor.
template <typename Info>
Info info_of(const Fd& object) {
    Info info{};
    __u32 size = sizeof info;
    bpf_obj_get_info_by_fd(object.get(), &info, &size);
    return info;
}

/// The id of a pinned link; 0 for anything else.
__u32 link_id(const fs::path& path) {
    const bool is_link = path.parent_path().filename() == "links" && !fs::is_symlink(path);
    return info_of<bpf_link_info>(Fd(is_link ? bpf_obj_get(path.c_str()) : -1)).id;
}

/// The kernel detaches an unpinned link after a grace period, unless someone has it open.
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

std::vector<__u32> links_pinned_here() {
    std::vector<__u32> ids;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(root() / "links", absent))
        ids.push_back(link_id(entry.path()));
    return ids;
}

bool next_link(__u32& id) {
    if (bpf_link_get_next_id(id, &id) == 0)
        return true;
    if (errno == EPERM || errno == EACCES)
        throw Error("whether condroid-bpf is loaded cannot be seen without CAP_SYS_ADMIN",
                    "run it as root on the host");
    return false;
}

/// The ids of the links that hold a program of the boundary, and are not pinned here.
std::vector<__u32> foreign_links() {
    const std::vector<__u32> here = links_pinned_here();
    // The kernel keeps 15 bytes of a name. The last name is that of format 1's program.
    constexpr std::array<std::string_view, 4> names{"condroid_after", "condroid_claim",
                                                    "condroid_backup", "condroid_receiv"};
    std::vector<__u32> ids;
    for (__u32 id = 0; next_link(id);) {
        const auto link = info_of<bpf_link_info>(Fd(bpf_link_get_fd_by_id(id)));
        const auto program = info_of<bpf_prog_info>(Fd(bpf_prog_get_fd_by_id(link.prog_id)));
        if (std::ranges::count(names, std::string_view(program.name)) > 0 &&
            std::ranges::count(here, id) == 0)
            ids.push_back(id);
    }
    return ids;
}

void require_not_hidden_from(int pid) {
    if (is_seen_only_by(pid, root() / commit))
        throw hidden_by_mount_namespace("condroid-bpf is attached, but " + root().native(), pid);
}

void make_folder(const fs::path& path) {
    if (::mkdir(path.c_str(), 0700) < 0 && errno != EEXIST)
        throw os_error("create " + path.native());
}

/// Has `create` make a file under a temporary name, and renames it to `name` atomically.
void replace(const std::string& name, const std::function<int(const char*)>& create) {
    const fs::path path = root() / name;
    const std::string draft = path.native() + "_new"; // bpffs allows no dots
    make_folder(root());
    make_folder(path.parent_path());
    ::unlink(draft.c_str());
    if (create(draft.c_str()) < 0 || ::rename(draft.c_str(), path.c_str()) < 0)
        throw os_error("pin " + path.native());
}

} // namespace

bool exists(const std::string& name) {
    if (::access((root() / name).c_str(), F_OK) == 0)
        return true;
    // Only root may look into the folder, and other users learn that from require_root().
    if (const int cause = errno; !means_absent(cause) && (cause != EACCES || ::geteuid() == 0))
        throw os_error("look for " + (root() / name).native(), cause);
    return false;
}

Error not_loaded() {
    return {"condroid-bpf is not loaded", "run `condroid-bpf load`"};
}

void require_absent() {
    require_not_hidden_from(1);
    await_detached(foreign_links());
    if (foreign_links().empty() || loaded())
        return;
    std::error_code no_proc;
    for (const fs::directory_entry& entry : fs::directory_iterator("/proc", no_proc))
        if (const auto pid = parse_number(entry.path().filename().native()))
            require_not_hidden_from(static_cast<int>(*pid));
    throw Error(fmt::format("condroid-bpf is attached, but {} is not here", root().native()),
                "run this where it was loaded, or end the process that holds its links open");
}

bool in_force() {
    if (loaded())
        return true;
    require_not_hidden_from(1);
    if (foreign_links().empty())
        return loaded();
    const Lock lock; // The links may belong to a `load` that is under way.
    if (!loaded())
        require_absent();
    return loaded();
}

unsigned format() {
    require_root();
    if (!loaded()) {
        require_absent();
        throw not_loaded();
    }
    const __u32 found = *Mapped<const __u32>(open("maps/state").get(), 1);
    if (found == 0 || found > CONDROID_FORMAT)
        throw Error(fmt::format("the loaded state has format {}, and this version reads format {}",
                                found, CONDROID_FORMAT),
                    "use the version of condroid-bpf that loaded it, or a newer one");
    return found;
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
    if (format() != CONDROID_FORMAT)
        throw Error("an earlier version of condroid-bpf is loaded",
                    "run `condroid-bpf load`, which upgrades it in place");
    return {open("maps/state").get(), 1};
}

Mapped<condroid_counters> counters() {
    return {open("maps/counters").get(), CONDROID_UNKNOWN_CONTAINER + 1};
}

void pin(int fd, const std::string& name) {
    replace(name, [&](const char* draft) { return bpf_obj_pin(fd, draft); });
}

void mark_loaded() {
    replace(commit, [](const char* draft) { return ::symlink("../programs/describe", draft); });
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
    const std::vector<__u32> ids = links_pinned_here();
    std::error_code error;
    fs::remove_all(root(), error);
    if (error)
        throw os_error("remove " + root().native(), error.value());
    await_detached(ids);
}

} // namespace condroid::pins
