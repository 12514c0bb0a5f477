// SPDX-License-Identifier: Apache-2.0
#include "policy/start_container.h"

#include "base/error.h"
#include "policy/stack_sync.h"

#include <fmt/core.h>
#include <vector>

namespace condroid {
namespace {

/// A hook's own containers end with their processes. One that a user has added stays until it is
/// removed, or until it starts again.
void mark_ended_absent(Policy& policy, const Container& started) {
    mark_left_overs_absent(policy);
    std::vector<int> ended;
    for (const auto& [id, other] : policy.containers())
        if (started.is_restart_of(other) && other.binding.state() == Binding::State::gone)
            ended.push_back(id);
    for (const int id : ended)
        policy.mark_absent(id);
}

/// The id under which an earlier start of this container is in the stack.
std::optional<int> held_id(const Policy& policy, const Container& started) {
    for (const auto& [id, earlier] : policy.absent())
        if (earlier.holds_position && started.is_restart_of(earlier))
            return id;
    return std::nullopt;
}

/// An engine does not tell a hook whether a container that stops will start again. So those that
/// have stopped leave the stack when a new one starts. The one in front stays while there are
/// others, since one of those would get its screen and its camera with no switch.
void forget_stopped(Policy& policy) {
    policy.release_positions(policy.containers().empty() ? std::nullopt : front_container());
    policy.prune_absent();
}

/// If no id is free, this removes an absent container that nobody who is present borrows from.
int choose_id(Policy& policy, const Container& started, const std::set<int>& reserved) {
    for (const auto& [id, earlier] : policy.absent())
        if (started.is_restart_of(earlier) && !reserved.contains(id))
            return id;
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        if (!policy.find(id) && !policy.absent().contains(id) && !reserved.contains(id))
            return id;
    while (const auto id = policy.unneeded_absent()) {
        policy.remove_container(*id);
        if (!reserved.contains(*id))
            return *id;
    }
    throw Error(fmt::format("all {} container ids are taken, declared or awaited by shares",
                            CONDROID_MAX_ID),
                "stop a container, or remove one with `condroid-bpf container rm`");
}

} // namespace

int start_container(Policy& policy, Container started, const std::set<int>& reserved) {
    mark_ended_absent(policy, started);
    const std::optional<int> held = held_id(policy, started);
    if (!held && !policy.find(started.id))
        forget_stopped(policy);
    if (started.id == any_id)
        started.id = choose_id(policy, started, reserved);
    started.is_new = held != started.id;
    policy.add_container(started);
    return started.id;
}

} // namespace condroid
