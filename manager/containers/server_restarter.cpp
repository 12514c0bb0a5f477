// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/server_restarter.h"

#include "base/text.h"
#include "policy/freezer.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

/// A cause can quote the container's files.
constexpr std::size_t longest_cause = 200;

} // namespace

InitClient::RestartFailed ServerRestarter::failure_handler(int container) const {
    return [container, failures = servers_.restart_failures(), log = log_](const Process& server,
                                                                           std::string_view text) {
        const std::string cause = printable(text.substr(0, longest_cause));
        try {
            failures.record(container, server, cause);
        } catch (const Error& error) {
            log->note(container, error);
        }
        log->note(container, Error(fmt::format("it needs a restart, since process {} has lost its "
                                               "services and cannot be restarted: {}",
                                               server.pid, cause),
                                   "restart the container"));
    };
}

std::vector<Process> ServerRestarter::pending_in(int container) const {
    std::vector<Process> pending = servers_.lost().at(container);
    std::erase_if(pending, [&](const Process& server) {
        return !server.alive() || servers_.restart_failures().cause_for(container, server);
    });
    return pending;
}

void ServerRestarter::restart(int container, std::vector<Process> servers) {
    progress_[container] = {.has_asked_init = true};
    if (const auto policy = boundary_.policy(); policy && !servers.empty())
        inits_.restart(
            container, std::move(servers),
            [policy, container] { return policy->binding_of(container); },
            failure_handler(container));
}

void ServerRestarter::restart(int container) {
    if (const auto lost = servers_.lost().find(container); lost != servers_.lost().end())
        restart(container, lost->second);
}

void ServerRestarter::give_up(int container, bool is_orphaned) const {
    const char* what = is_orphaned ? "no stub servicemanager has started" : "init has not ended it";
    for (const Process& server : pending_in(container))
        failure_handler(container)(server, fmt::format("{} within {} s", what, timeout.count()));
}

void ServerRestarter::review(std::chrono::seconds elapsed, const std::set<int>& orphaned) {
    const auto& policy = boundary_.policy();
    for (const auto& [container, servers] : servers_.lost()) {
        Progress& progress = progress_[container];
        if (progress.waited >= timeout || !policy)
            continue;
        if (const auto binding = policy->binding_of(container); !binding || freeze_of(*binding))
            continue;
        if (!orphaned.contains(container) && !progress.has_asked_init) {
            restart(container, pending_in(container));
            continue;
        }
        if (progress.waited + elapsed >= timeout)
            give_up(container, orphaned.contains(container));
        progress.waited += elapsed;
    }
}

} // namespace condroid::manager
