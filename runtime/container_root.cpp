// SPDX-License-Identifier: Apache-2.0
#include "runtime/container_root.h"

#include "base/file.h"
#include "base/open_in_root.h"
#include "base/run_in_child.h"
#include "policy/run_paths.h"
#include "runtime/oci_spec.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mount.h>

namespace condroid::runtime {
namespace {

/// Runs in a child process, which it leaves in the container's mount namespace.
void mount_covers(int pid, const std::vector<CoveredFile>& files) {
    const Fd container = open_file(fmt::format("/proc/{}/ns/mnt", pid), O_RDONLY);
    // The files lie in a tmpfs that only the mounts below keep alive. /run may be noexec.
    if (::unshare(CLONE_NEWNS) < 0 ||
        ::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) < 0 ||
        ::mount("condroid", run_paths::folder().c_str(), "tmpfs", MS_NOSUID | MS_NODEV, nullptr) <
            0)
        throw os_error("mount a tmpfs for the files that cover the container's own");

    std::vector<Fd> mounts;
    for (const CoveredFile& covered : files) {
        const std::string path = run_paths::cover(mounts.size());
        replace_file(path, covered.content, 0555);
        mounts.push_back(detached_mount({.source = path}));
    }
    if (::setns(container.get(), CLONE_NEWNS) < 0)
        throw os_error("enter the container's mount namespace");
    for (std::size_t index = 0; index < files.size(); ++index)
        if (::move_mount(mounts[index].get(), "", files[index].file.get(), "",
                         MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH) < 0)
            throw os_error("mount over one of the container's files");
}

} // namespace

// LXC runs its hook after pivot_root(). An OCI runtime runs it before, when the container's root
// is still at the path that the bundle gives, with the container's mounts below it.
Fd open_container_root(const HookEvent& event) {
    Fd root = open_file(fmt::format("/proc/{}/root", event.pid), O_PATH);
    if (event.bundle.empty())
        return root;
    const std::string path = event.bundle + "/config.json";
    const OciSpec spec(path, read_file(path), event.bundle);
    if (Fd found = open_in_root(root, spec.root_path(), O_DIRECTORY))
        return found;
    throw Error(fmt::format("the bundle {} names no root that exists", event.bundle),
                "check root.path in its config.json");
}

void cover_files(int pid, const std::vector<CoveredFile>& files) {
    if (!files.empty())
        run_in_child([&] {
            mount_covers(pid, files);
            return std::string();
        });
}

} // namespace condroid::runtime
