// SPDX-License-Identifier: Apache-2.0
#include "policy/enter_container.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "policy/freezer.h"
#include "policy/lock.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"
#include "policy/start_container.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/stat.h>

namespace condroid {
namespace {

void make_cgroup(int parent, const std::string& path) {
    if (::mkdirat(parent, path.c_str(), 0755) < 0 && errno != EEXIST)
        throw os_error("create the cgroup " + path);
}

Binding create_cgroup_for(int id) {
    const std::string parent = cgroup_mount() + "/condroid";
    const std::string path = fmt::format("{}/{}", parent, id);
    make_cgroup(AT_FDCWD, parent);
    make_cgroup(AT_FDCWD, path);
    return Binding::of_cgroup(path);
}

Container find_or_create(const std::string& which) {
    const Policy policy = read_policy();
    add_missing_stack_bindings(policy);
    const int id = parse_number(which) ? parse_container_id(which) : policy.id_of(which);
    const Container* known = policy.find(id);
    if (known && (known->origin != Origin::run || known->binding.state() != Binding::State::gone))
        return *known;

    Container started = known ? *known : Container{.id = id, .origin = Origin::run};
    started.binding = create_cgroup_for(id);
    return *edit_policy([&](Policy& edited) { start_container(edited, started); }).find(id);
}

/// Moves this process into a cgroup, given its cgroup.procs below `folder`. Returns 0 or an errno.
int join_cgroup(const Fd& folder, const char* procs) {
    const Fd file(::openat(folder.get(), procs, O_WRONLY | O_CLOEXEC));
    return file && ::write(file.get(), "0", 1) == 1 ? 0 : errno;
}

void enter(const Container& container) {
    const Fd target = container.binding.open();
    if (!target)
        throw Error(
            fmt::format("the {} of container {} is gone", container.binding.describe(),
                        container.id),
            fmt::format("run `condroid-bpf container rm {}`, and add it again", container.id));

    int error = 0;
    if (container.binding.kind == Binding::Kind::pid_namespace) {
        error = ::setns(target.get(), CLONE_NEWPID) < 0 ? errno : 0;
    } else if (const auto freeze = freeze_of_cgroup(target)) {
        // This process would freeze with the lock held, and every other command would wait.
        throw Error(fmt::format("container {} is frozen", container.id),
                    fmt::format("have its runtime resume it, or run `{}`", freeze->thaw));
    } else if (error = join_cgroup(target, "cgroup.procs"); error == EBUSY) {
        // A cgroup that enables controllers for its children cannot hold processes itself.
        make_cgroup(target.get(), "condroid-run");
        error = join_cgroup(target, "condroid-run/cgroup.procs");
    }
    if (error != 0)
        throw os_error("enter the " + container.binding.describe(), error);
}

/// setns() into a pid namespace applies only to later children, so the command must be one.
int run_as_child(const std::vector<std::string>& command) {
    sigset_t forwarded;
    sigemptyset(&forwarded);
    for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2})
        sigaddset(&forwarded, signal);
    return fork_and_wait("a process in the container", forwarded, [&] { exec_from_path(command); });
}

} // namespace

int run_in_container(const std::string& container, const std::vector<std::string>& command) {
    Binding::Kind kind{};
    {
        // The lock keeps other commands from removing the container while it is still empty.
        const Lock lock;
        const Container target = find_or_create(container);
        enter(target);
        kind = target.binding.kind;
    }
    if (kind == Binding::Kind::pid_namespace)
        return run_as_child(command);
    exec_from_path(command);
}

std::optional<int> remove_container(const std::string& container, bool force) {
    const Lock lock;
    Container removed;
    const Policy result = edit_policy([&](Policy& policy) {
        if (const Container* absent = policy.find_absent(container))
            return policy.remove_container(absent->id);
        removed = *policy.find(policy.id_of(container));
        if (!force)
            require_no_processes(removed, "removing it");
        const Policy::Shares before = policy.shares();
        policy.remove_container(removed.id);
        policy.add_absent(removed);
        for (const auto& [key, share] : before)
            if (is_declared(share.origin) && share.from == removed.id)
                policy.share(share);
    });
    if (removed.origin == Origin::run)
        ::rmdir(removed.binding.path.c_str()); // This fails while the cgroup has processes.
    return result.absent().contains(removed.id) ? std::optional(removed.id) : std::nullopt;
}

} // namespace condroid
