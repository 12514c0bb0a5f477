// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook.h"

#include "base/file.h"
#include "base/text.h"
#include "loader/host/checks.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"
#include "runtime/hardware_setup.h"
#include "runtime/joined_container.h"
#include "runtime/skip_servers.h"

#include <algorithm>
#include <fmt/core.h>
#include <syslog.h>
#include <thread>

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// After a forced delete, a runtime may call the hook while the last processes are still ending.
constexpr auto exit_timeout = 5s;

bool is_running(const Container& container) {
    return container.binding.state() == Binding::State::running;
}

std::string require_cgroup_of(int pid) {
    if (auto cgroup = cgroup_of_process(pid))
        return std::move(*cgroup);
    throw os_error(fmt::format("read the cgroup of process {}", pid), ENOENT);
}

/// Prefers the container's own pid namespace, which no process can leave, to its cgroup.
Binding binding_of(int pid) {
    if (pid_namespace_of(pid) != own_pid_namespace() && innermost_pid(pid) == 1)
        return Binding::of_pid_namespace(pid);
    const std::string cgroup = require_cgroup_of(pid);
    if (cgroup == "/" || (require_cgroup_of(::getpid()) + "/").starts_with(cgroup + "/"))
        throw Error("this container has neither a pid namespace nor a cgroup of its own",
                    "have the runtime give it one of them");
    return Binding::of_cgroup(cgroup_mount() + cgroup);
}

/// Kubernetes gives a debug container the annotations of its pod, so a container may ask for the
/// id and the name of the one that it joins.
void check_joining(const HookEvent& event, const Container& joined) {
    const auto refusal = [&](std::string_view what, std::string_view wanted) {
        return Error(fmt::format("this container joins the pid namespace of container {} and is a "
                                 "part of that, so it cannot have the {} '{}'",
                                 joined.id, what, wanted),
                     fmt::format("ask for no {}, or give it a pid namespace of its own", what));
    };
    const HookRequest& request = event.request;
    if (const std::string id(trim(request.id.value_or("auto")));
        id != "auto" && parse_container_id(id) != joined.id)
        throw refusal("id", id);
    if (const std::string name(trim(request.name.value_or("")));
        !name.empty() && name != joined.name)
        throw refusal("name", name);
    if (!trim(request.share.value_or("")).empty())
        report_note(event, fmt::format("this container is a part of container {}, so it has the "
                                       "shares of that, and none of its own",
                                       joined.id));
}

} // namespace

// Some runtimes throw away what a hook prints.
void report_note(const HookEvent& event, const std::string& note) {
    std::fprintf(stderr, "condroid-bpf: %s\n", printable(note).c_str());
    ::syslog(LOG_DAEMON | LOG_WARNING, "hook for %s: %s", printable(event.tag).c_str(),
             printable(note).c_str());
}

void admit_container(const HookEvent& event, const Config& config, bool skip_servers) {
    pins::require_loaded();
    if (const auto joined = runtime::container_around(runtime::joined_pid_namespace_of(event.pid)))
        return check_joining(event, *joined);
    const Binding binding = binding_of(event.pid);
    const runtime::GrantedHardware granted =
        runtime::grant_hardware(event, runtime::requested_hardware(event, config), binding);
    runtime::Admission admission;
    const Policy result = edit_policy([&](Policy& policy) {
        admission = runtime::admit(policy, event, binding, config, granted);
    });
    const int id = admission.id;
    for (const std::string& note : admission.notes)
        report_note(event, note);
    // What follows reads the container's files, and so must not hold the lock.
    if (granted.hardware)
        runtime::set_up_hardware(event, result.containers().at(id));
    if (const auto declared = config.containers.find(id);
        skip_servers && (declared == config.containers.end() || !declared->second.keep_own)) {
        try {
            runtime::skip_borrowed_servers(event, result.containers().at(id), result);
        } catch (const Error& error) {
            report_note(event,
                        fmt::format("container {} may start servers that it borrows: {}; fix: {}",
                                    id, error.what(), error.fix()));
        }
    }
}

void release_container(const HookEvent& event) {
    require_root();
    if (!stack_present() && !pins::in_force())
        return;
    const auto deadline = std::chrono::steady_clock::now() + exit_timeout;
    const Policy before = read_policy();
    for (const auto& [id, container] : before.containers()) {
        while (container.tag == event.tag && is_running(container)) {
            if (std::chrono::steady_clock::now() > deadline)
                throw Error(fmt::format("container {} still has processes, so it stays", id),
                            "end them; the next hook to run will then remove it");
            std::this_thread::sleep_for(20ms);
        }
    }
    forget_left_overs();
}

void forget_left_overs() {
    const Policy policy = read_policy();
    if (std::ranges::any_of(policy.containers(),
                            [](const auto& entry) { return is_left_over(entry.second); }))
        edit_policy(mark_left_overs_absent);
}

} // namespace condroid
