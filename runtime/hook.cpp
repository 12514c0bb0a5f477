// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook.h"

#include "base/file.h"
#include "base/text.h"
#include "loader/host/checks.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fmt/core.h>
#include <thread>

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// After a forced delete, a runtime may call the hook while the last processes are still ending.
constexpr auto exit_timeout = 5s;

bool is_running(const Container& container) {
    return container.binding.state() == Binding::State::running;
}

/// Removes every stopped container that a hook added, also if its runtime was killed and ran no
/// hook.
void remove_stopped(Policy& policy) {
    std::vector<int> stopped;
    for (const auto& [id, container] : policy.containers())
        if (is_left_over(container))
            stopped.push_back(id);
    for (const int id : stopped)
        policy.remove_container(id);
}

std::string cgroup_of(const std::string& process) {
    const std::string table = read_file(fmt::format("/proc/{}/cgroup", process));
    for (const std::string_view line : split(table, '\n'))
        if (line.starts_with("0::"))
            return std::string(line.substr(3));
    return "/";
}

/// Prefers the container's own pid namespace, which no process can leave, to its cgroup.
Binding binding_of(int pid, const Policy& policy) {
    if (pid_namespace_of(pid) != own_pid_namespace()) {
        Binding shared = Binding::of_pid_namespace(pid);
        if (shared.init.pid == pid)
            return shared;
        for (const auto& [id, other] : policy.containers())
            if (other.binding.same_as(shared))
                throw Error(
                    fmt::format("this container joins the pid namespace of container {}", id),
                    "give it a pid namespace of its own, or no condroid.id");
    }
    const std::string cgroup = cgroup_of(std::to_string(pid));
    if (cgroup == "/" || (cgroup_of("self") + "/").starts_with(cgroup + "/"))
        throw Error("this container has neither a pid namespace nor a cgroup of its own",
                    "have the runtime give it one of them");
    return Binding::of_cgroup(cgroup_mount() + cgroup);
}

int choose_id(const HookRequest& request, const Config& config, const Policy& policy) {
    const std::string wanted(trim(request.id.value_or("auto")));
    if (wanted != "auto")
        return parse_container_id(wanted);
    if (const auto declared = config.id_named(trim(request.name.value_or(""))))
        return *declared;
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        if (!policy.find(id) && !config.containers.contains(id))
            return id;
    throw Error(fmt::format("all {} container ids are taken or declared", CONDROID_MAX_ID),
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

void add_requested_shares(int id, const HookRequest& request, const Config& config,
                          Policy& policy) {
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
        policy.share({pattern, id, CONDROID_HOST, Origin::hook});
    }
    for (const std::string& name : request.from_host)
        policy.share({name, id, CONDROID_HOST, Origin::hook});
    for (const std::string& name : request.to_host)
        policy.share({name, CONDROID_TO_HOST, id, Origin::hook});
}

void add_declared_shares(int id, const Config& config, Policy& policy) {
    for (const Config::ShareEntry& entry : config.shares)
        if ((entry.share.to == id || entry.share.from == id) && can_share(policy, entry.share))
            policy.share(entry.share);
}

} // namespace

void admit_container(const HookEvent& event, const Config& config) {
    const Lock lock;
    pins::require_loaded();
    edit_policy([&](Policy& policy) {
        remove_stopped(policy);
        const int id = choose_id(event.request, config, policy);
        const auto declared = config.containers.find(id);
        policy.add_container(
            {id, choose_name(id, event.request, config), binding_of(event.pid, policy),
             Origin::hook, event.tag,
             declared == config.containers.end() ? std::nullopt : declared->second.release});
        add_requested_shares(id, event.request, config, policy);
        add_declared_shares(id, config, policy);
    });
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
        edit_policy(remove_stopped);
}

} // namespace condroid
