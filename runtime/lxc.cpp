// SPDX-License-Identifier: Apache-2.0
#include "runtime/lxc.h"

#include "android/root.h"
#include "base/file.h"
#include "base/id_map.h"
#include "base/mounts.h"
#include "base/run_in_child.h"
#include "base/shell.h"
#include "base/text.h"
#include "loader/host/binder_nodes.h"
#include "runtime/apparmor.h"
#include "runtime/joined_container.h"
#include "runtime/mount_plan.h"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sched.h>
#include <sys/fsuid.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

namespace condroid::runtime {
namespace {

class LxcContainer final : public ContainerView {
public:
    explicit LxcContainer(int pid) : pid_(pid), folder_(fmt::format("/proc/{}", pid)) {}

    bool has_file(const std::string& path) const override {
        return android::Root(open_file(folder_ + "/root", O_PATH)).has_file(path);
    }

    // This follows no link, which would be resolved from the host's root.
    std::optional<dev_t> device_at(const std::string& path) const override {
        const Fd nodes = open_nodes(folder_ + "/root");
        struct stat status {};
        if (::fstatat(nodes.get(), name_of(path).c_str(), &status, AT_SYMLINK_NOFOLLOW) < 0 ||
            !S_ISCHR(status.st_mode))
            return std::nullopt;
        return status.st_rdev;
    }

    bool chooses_devices() const override { return true; }

    Fd joined_pid_namespace() const override { return joined_pid_namespace_of(pid_); }

    std::optional<unsigned> host_id(IdKind kind, unsigned id) const override {
        return IdMap::of_process(pid_, kind == IdKind::user ? "uid_map" : "gid_map").outside(id);
    }

    /// LXC has put its list of allowed devices in force, and takes no change while a hook runs. So
    /// this joins the container's cgroup for good, and throws Error if the kernel denies a device.
    void require_allowed(const std::vector<BindMount>& binds) const {
        const std::string key = join_device_cgroup();
        for (const BindMount& bind : binds)
            if (bind.device && ::access(bind.source.c_str(), R_OK | W_OK) < 0)
                throw errno == EPERM ? denied(bind, key) : os_error("open " + bind.source);
    }

    /// Makes the mounts. This process stays in the container's mount namespace.
    void enter_and_mount(const std::vector<BindMount>& binds) const {
        std::vector<Fd> trees;
        trees.reserve(binds.size());
        for (const BindMount& bind : binds)
            trees.push_back(detached_mount(bind));
        if (::setns(open_file(folder_ + "/ns/mnt", O_RDONLY).get(), CLONE_NEWNS) < 0)
            throw os_error("enter the container's mount namespace");

        for (auto tree = trees.begin(); const BindMount& bind : binds) {
            if (bind.device)
                make_mount_point(bind.destination);
            if (::move_mount(tree++->get(), "", AT_FDCWD, bind.destination.c_str(),
                             MOVE_MOUNT_F_EMPTY_PATH | (bind.device ? 0 : MOVE_MOUNT_T_SYMLINKS)) <
                0)
                throw os_error("mount the container's " + bind.destination);
        }
    }

private:
    /// Returns the key of LXC's configuration that allows a device in that cgroup.
    std::string join_device_cgroup() const {
        const std::string table = read_file(folder_ + "/cgroup");
        const std::vector<Mount> all = mounts();
        for (const bool legacy : {true, false}) {
            const auto hierarchy = std::ranges::find_if(all, [&](const Mount& mount) {
                return legacy
                           ? mount.type == "cgroup" && std::ranges::count(mount.options, "devices")
                           : mount.type == "cgroup2";
            });
            const std::string_view label = legacy ? "devices:" : "0::";
            for (const std::string_view line : split(table, '\n'))
                if (const std::size_t at = line.find(label);
                    hierarchy != all.end() && at != line.npos) {
                    write_file(fmt::format("{}{}/cgroup.procs", hierarchy->folder,
                                           line.substr(at + label.size())),
                               "0");
                    return legacy ? "lxc.cgroup.devices.allow" : "lxc.cgroup2.devices.allow";
                }
        }
        return "lxc.cgroup.devices.allow";
    }

    // A rule for all of binderfs gives no other container's device away, since a device there can
    // be opened only through its own node. The module's devices share their major with /dev/kvm.
    static Error denied(const BindMount& bind, const std::string& key) {
        const char* config = std::getenv("LXC_CONFIG_FILE");
        const std::string command =
            has_binderfs()
                ? fmt::format("echo '{} = c {}:* rw'", key, major(bind.device.value_or(0)))
                : fmt::format("stat -Lc '{} = c %Hr:%Lr rw' /dev/*binder*", key);
        return {
            fmt::format("the container's list of allowed devices denies its {}", bind.destination),
            fmt::format("run `{} >>{}`; the numbers can change when the kernel does", command,
                        shell_word(config ? config : "CONFIG"))};
    }

    static std::string name_of(const std::string& path) {
        return std::filesystem::path(path).filename();
    }

    static Fd open_nodes(const std::string& root) {
        return open_file(root + "/dev", O_PATH | O_DIRECTORY | O_NOFOLLOW);
    }

    static void make_mount_point(const std::string& path) {
        const Fd nodes = open_nodes("");
        struct stat image {
        }, folder{};
        if (::faccessat(nodes.get(), name_of(path).c_str(), F_OK, AT_SYMLINK_NOFOLLOW) == 0)
            return;
        if (::stat("/", &image) < 0 || ::fstat(nodes.get(), &folder) < 0 ||
            image.st_dev == folder.st_dev)
            throw Error(fmt::format("{} would have to be created in the container's image", path),
                        "set lxc.autodev = 1, or mount a tmpfs on its /dev");
        // A file system that a user namespace has mounted has no id for the host's root.
        ::setfsgid(folder.st_gid);
        ::setfsuid(folder.st_uid);
        const int cause = ::mknodat(nodes.get(), name_of(path).c_str(), S_IFREG, 0) < 0 ? errno : 0;
        ::setfsuid(0);
        ::setfsgid(0);
        if (cause != 0)
            throw os_error("create the container's " + path, cause);
    }

    int pid_;
    std::string folder_;
};

} // namespace

void prepare_lxc_container(int pid) {
    const LxcContainer container(pid);
    if (!container.is_android())
        return;
    leave_apparmor_profile();
    const MountPlan plan(container);
    run_in_child([&] {
        container.require_allowed(plan.binds());
        return std::string();
    });
    // This comes before the mounts, so that a container never has devices whose lease can end
    // while it runs.
    if (const std::optional<DeviceLease>& lease = plan.lease())
        DeviceLease::hand_over(lease->name(), pid);
    run_in_child([&] {
        container.enter_and_mount(plan.binds());
        return std::string();
    });
}

} // namespace condroid::runtime
