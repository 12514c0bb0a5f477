// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook.h"

#include "base/file.h"
#include "base/text.h"
#include "config/share_notes.h"
#include "loader/host/checks.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"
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

/// A restarted container gets its earlier id if it can, since watches of its services stay on that.
int choose_id(const HookRequest& request, const Container& started, const Config& config,
              Policy& policy) {
    const std::string wanted(trim(request.id.value_or("auto")));
    if (wanted != "auto")
        return parse_container_id(wanted);
    if (const auto declared = config.id_named(started.name))
        return *declared;
    for (const auto& [id, earlier] : policy.absent())
        if (started.is_restart_of(earlier) && !config.containers.contains(id))
            return id;
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        if (!policy.find(id) && !policy.absent().contains(id) && !config.containers.contains(id))
            return id;
    while (const auto id = policy.unneeded_absent()) {
        policy.remove_container(*id);
        if (!config.containers.contains(*id))
            return *id;
    }
    throw Error(fmt::format("all {} container ids are taken, declared or awaited by shares",
                            CONDROID_MAX_ID),
                "stop a container, or remove one with `condroid-bpf container rm`");
}

std::string choose_name(int id, const HookRequest& request, const Config& config) {
    std::string wanted(trim(request.name.value_or("")));
    if (const auto owner = config.id_named(wanted); owner && owner != id)
        throw config.containers.at(*owner).where.error(
            fmt::format("the name '{}' belongs to container {}", wanted, *owner),
            "ask for that id, or for another name");

    const auto declared = config.containers.find(id);
    if (declared == config.containers.end())
        return wanted;
    const Config::ContainerEntry& entry = declared->second;
    if (!entry.cgroup.empty())
        throw entry.where.error(fmt::format("container {} is declared as a cgroup", id),
                                "ask for another id, or remove that line");
    if (!wanted.empty() && !entry.name.empty() && wanted != entry.name)
        throw entry.where.error(fmt::format("container {} is named '{}'", id, entry.name),
                                "ask for that name, for none, or for another id");
    return wanted.empty() ? entry.name : wanted;
}

std::vector<Share> requested_shares(int id, const HookRequest& request, const Config& config) {
    std::vector<Share> shares;
    const std::string list = request.share.value_or("");
    for (const std::string_view item : split(list, ',')) {
        const std::string pattern(trim(item));
        if (pattern.empty())
            continue;
        check_share_pattern(pattern);
        if (!config.allows(id, pattern))
            throw Error(fmt::format("container {} may not ask for '{}'", id, pattern),
                        fmt::format("add it to `allow`, of that container or under [hook], in the "
                                    "host's configuration ({} by default)",
                                    default_config_path));
        shares.push_back({pattern, id, CONDROID_HOST, Origin::hook});
    }
    for (const std::string& name : request.from_host)
        shares.push_back({name, id, CONDROID_HOST, Origin::hook});
    for (const std::string& name : request.to_host)
        shares.push_back({name, CONDROID_TO_HOST, id, Origin::hook});
    return shares;
}

/// The configuration's shares to and from the container, and those to all whose owner is not
/// running. Without the latter, the container would find its own service by that name.
std::vector<Share> declared_shares(int id, const Config& config, const Policy& policy) {
    std::vector<Share> shares;
    for (const auto& [where, share] : config.shares)
        if (share.involves(id) || (share.to == CONDROID_EVERYONE && share.from != CONDROID_HOST &&
                                   !policy.find(share.from)))
            shares.push_back(share);
    return shares;
}

/// What a user has shared by hand wins over the configuration, and that over a container's request.
/// Between two requests the first wins, unless its container has stopped.
bool may_replace(const Share& wanted, const Share& present, const Policy& policy) {
    if (wanted.origin == Origin::file)
        return present.origin != Origin::command;
    return present.origin == Origin::hook && policy.waits(present);
}

void add_share(const Share& wanted, const Config& config, Policy& policy,
               std::vector<std::string>& notes) {
    const auto present = policy.shares().find({wanted.pattern, wanted.to});
    const bool add =
        present == policy.shares().end() || may_replace(wanted, present->second, policy);
    // Two shares of the configuration differ only in which id their absent owner had.
    if (const Share* other = clashing_share(policy, wanted);
        other &&
        !(other->origin == Origin::file && wanted.origin == Origin::file && policy.waits(*other)))
        notes.push_back(
            add ? fmt::format("{} replaces {}", describe_share(wanted), describe_share(*other))
                : fmt::format(
                      "{} was not made, since it clashes with {}; to replace that, run "
                      "`condroid-bpf share --from {}{} '{}'`",
                      describe_share(wanted), describe_share(*other), describe_owner(wanted.from),
                      wanted.to == CONDROID_EVERYONE ? ""
                                                     : " --to " + describe_recipient(wanted.to),
                      wanted.pattern));
    if (add && wanted.origin == Origin::file)
        add_declared_share(policy, config, wanted);
    else if (add)
        policy.share(wanted);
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
    std::vector<std::string> notes;
    int id = 0;
    const Policy result = edit_policy([&](Policy& policy) {
        mark_left_overs_absent(policy);
        Container started{.name = std::string(trim(event.request.name.value_or(""))),
                          .binding = binding_of(event.pid),
                          .origin = Origin::hook,
                          .tag = event.tag,
                          .workload = event.workload};
        if (is_valid_container_name(event.engine_name))
            started.engine_name = event.engine_name;
        id = started.id = choose_id(event.request, started, config, policy);
        started.name = choose_name(id, event.request, config);
        if (const auto declared = config.containers.find(id); declared != config.containers.end()) {
            started.release = declared->second.release;
            // Whoever claims a declared id gets the configuration's shares afresh.
            if (const Container* earlier = policy.find_absent(std::to_string(id));
                earlier && !started.is_restart_of(*earlier))
                for (const auto& [key, share] : Policy::Shares(policy.shares()))
                    if (share.origin == Origin::file && share.involves(id))
                        policy.unshare(share.pattern, share.to);
        }
        policy.add_container(started);
        for (const Share& share : declared_shares(id, config, policy))
            add_share(share, config, policy, notes);
        for (const Share& share : requested_shares(id, event.request, config))
            add_share(share, config, policy, notes);
    });
    // This reads the container's files, and so must not hold the lock.
    if (const auto declared = config.containers.find(id);
        skip_servers && (declared == config.containers.end() || !declared->second.keep_own)) {
        try {
            runtime::skip_borrowed_servers(event, result.containers().at(id), result);
        } catch (const Error& error) {
            notes.push_back(
                fmt::format("container {} may start servers that it borrows: {}; fix: {}", id,
                            error.what(), error.fix()));
        }
    }
    for (const std::string& note : notes)
        report_note(event, note);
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
