// SPDX-License-Identifier: Apache-2.0
#include "runtime/host_checks.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "loader/host/binder_driver.h"
#include "loader/status.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/run_paths.h"
#include "runtime/device_lease.h"
#include "runtime/host.h"
#include "runtime/sysctls.h"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/statvfs.h>

namespace condroid::runtime {
namespace {

using Level = Finding::Level;

std::string require_writable_run_folder() {
    const std::filesystem::path folder = run_paths::folder();
    const std::string nearest = std::filesystem::exists(folder) ? folder : folder.parent_path();
    struct statvfs status {};
    if (::statvfs(nearest.c_str(), &status) < 0)
        throw os_error("examine " + nearest);
    if (status.f_flag & ST_RDONLY)
        throw Error(
            fmt::format("{} is read-only, so no container can be added", nearest),
            fmt::format("run `mount -o remount,rw \"$(findmnt -no TARGET -T {})\"`", nearest));
    if (status.f_blocks != 0 && status.f_bfree == 0)
        throw Error(
            fmt::format("the file system of {} is full, so no container can be added", nearest),
            "remove files there, or remount it with a larger size");
    return fmt::format("{} can be written", folder.native());
}

std::string require_private_devices() {
    if (!has_binderfs()) {
        find_spares(devices_per_container, {}, DeviceLease::leased_spares());
        return "there are spare devices for another Android container";
    }
    if (pins::in_force())
        std::ranges::for_each(loaded_paths(), require_open_to_all);
    return "each Android container gets a binderfs of its own";
}

struct InotifyUse {
    std::uint64_t instances = 0;
    std::uint64_t watches = 0;
};

/// Adds what one process holds. A process that ends meanwhile holds nothing.
void add_inotify_use(const std::filesystem::path& process, InotifyUse& use) {
    namespace fs = std::filesystem;
    std::error_code ended;
    for (fs::directory_iterator entry(process / "fd", ended); entry != fs::directory_iterator();
         entry.increment(ended)) {
        if (fs::read_symlink(entry->path(), ended) != "anon_inode:inotify")
            continue;
        const std::string info =
            try_read_file(process / "fdinfo" / entry->path().filename()).value_or("");
        ++use.instances;
        use.watches += std::ranges::count_if(
            split(info, '\n'), [](std::string_view line) { return line.starts_with("inotify "); });
    }
}

/// The kernel counts for each user id, and Android containers without a user namespace all use the
/// same ids. This returns the highest counts that any id has.
InotifyUse highest_inotify_use() {
    std::map<std::string, InotifyUse> by_user;
    for (const auto& entry : std::filesystem::directory_iterator("/proc"))
        if (const auto pid = parse_number(entry.path().filename().native()))
            if (const auto uids = status_field(static_cast<int>(*pid), "Uid"))
                add_inotify_use(entry.path(), by_user[std::string(split(*uids, '\t').at(1))]);
    InotifyUse highest;
    for (const auto& [user, use] : by_user)
        highest = {std::max(highest.instances, use.instances),
                   std::max(highest.watches, use.watches)};
    return highest;
}

/// `least` is what a container is taken to need, even if those that run have not taken it yet.
void require_inotify_limit(const std::string& name, std::uint64_t used, std::uint64_t least,
                           std::uint64_t containers) {
    const auto text = try_read_file("/proc/sys/fs/inotify/" + name);
    if (!text)
        throw Error("this kernel has no inotify, which Android needs",
                    "use a kernel built with CONFIG_INOTIFY_USER=y");
    const std::uint64_t limit = parse_number(trim(*text)).value_or(0);
    const std::uint64_t needed = std::max(used, least * containers) + least;
    if (limit < needed)
        throw Error(fmt::format("fs.inotify.{} is {}, which is too low for {} running containers "
                                "and one more: one user has {} in use",
                                name, limit, containers, used),
                    fmt::format("run `sysctl fs.inotify.{}={}`, and keep that in /etc/sysctl.d",
                                name, std::max<std::uint64_t>(8 * needed, 1024)));
}

std::string require_inotify_room() {
    // The default of 128 instances runs out at about 50 containers. The watches are an estimate.
    constexpr InotifyUse per_container{.instances = 3, .watches = 64};
    const Policy policy = pins::in_force() ? read_policy() : Policy();
    const auto running = std::ranges::count_if(policy.containers(), [](const auto& entry) {
        return entry.second.binding.state() == Binding::State::running;
    });
    const InotifyUse use = highest_inotify_use();
    require_inotify_limit("max_user_instances", use.instances, per_container.instances, running);
    require_inotify_limit("max_user_watches", use.watches, per_container.watches, running);
    return "the limits leave room for another container";
}

} // namespace

std::vector<Finding> examine_room_for_container() {
    const bool root = ::geteuid() == 0;
    // Without condroid-runtime, as on a phone, containers may get their devices in another way.
    const bool has_runtime = ::access(sibling_program("condroid-runtime").c_str(), X_OK) == 0;
    Report report;
    report.run("run_folder", Level::error, require_writable_run_folder);
    report.run("private_devices", has_runtime ? Level::error : Level::warning,
               require_private_devices, root && has_binder_driver());
    report.run("inotify", Level::error, require_inotify_room, root);
    report.run("sysctls", Level::warning, require_own_sysctls, root);
    return std::move(report.findings);
}

} // namespace condroid::runtime
