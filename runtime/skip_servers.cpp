// SPDX-License-Identifier: Apache-2.0
#include "runtime/skip_servers.h"

#include "android/properties.h"
#include "base/file.h"
#include "base/open_in_root.h"
#include "base/run_in_child.h"
#include "config/borrowed_servers.h"
#include "policy/run_paths.h"
#include "runtime/oci_spec.h"
#include "runtime/stub_images.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mount.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

/// LXC runs its hook after pivot_root(). An OCI runtime runs it before, when the container's root
/// is still at the path that the bundle gives, with the container's mounts below it.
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

/// Runs in a child process, which it leaves in the container's mount namespace.
void mount_idle_stub(int pid, const std::vector<Fd>& programs) {
    const Fd container = open_file(fmt::format("/proc/{}/ns/mnt", pid), O_RDONLY);
    // The stub lies in a tmpfs that only the mounts below keep alive. /run may be noexec.
    const std::string stub = run_paths::idle_stub();
    if (::unshare(CLONE_NEWNS) < 0 ||
        ::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) < 0 ||
        ::mount("condroid", run_paths::folder().c_str(), "tmpfs", MS_NOSUID | MS_NODEV, nullptr) <
            0)
        throw os_error("mount a tmpfs for the program that stands in for a server");
    write_all(open_file(stub, O_WRONLY | O_CREAT).get(), idle_stub_image(), stub);
    fs::permissions(stub, static_cast<fs::perms>(0555));

    std::vector<Fd> mounts;
    while (mounts.size() < programs.size())
        mounts.push_back(detached_mount({.source = stub}));
    if (::setns(container.get(), CLONE_NEWNS) < 0)
        throw os_error("enter the container's mount namespace");
    for (std::size_t index = 0; index < programs.size(); ++index)
        if (::move_mount(mounts[index].get(), "", programs[index].get(), "",
                         MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH) < 0)
            throw os_error("mount over one of the container's servers");
}

} // namespace

void skip_borrowed_servers(const HookEvent& event, const Container& container,
                           const Policy& policy) {
    const Fd root = open_container_root(event);
    android::Root files(open_in_root(root, "/", O_DIRECTORY));
    const auto build_prop = files.read("/system/build.prop");
    if (!build_prop)
        return;
    const binder::Release release =
        container.release ? *container.release : android::release_in(*build_prop);

    const PolicyTable table(policy);
    std::vector<android::Server> servers;
    std::set<std::string> skipped;
    std::vector<Fd> programs;
    for (android::Server& server : android::find_servers(files, release)) {
        // A link is covered itself, since what it leads to may be another service's program too.
        // A program in an APEX is not there yet.
        Fd program = open_in_root(root, server.program, O_NOFOLLOW);
        if (!program)
            continue;
        if (is_borrowed(server, container.id, table)) {
            skipped.insert(server.program);
            programs.push_back(std::move(program));
        }
        servers.push_back(std::move(server));
    }
    if (!programs.empty())
        run_in_child([&] {
            mount_idle_stub(event.pid, programs);
            return std::string();
        });
    record_servers(container, servers, skipped);
}

} // namespace condroid::runtime
