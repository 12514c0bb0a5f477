// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "loader/status.h"
#include "policy/policy.h"

#include <map>
#include <set>

/// Whether containers have recovered from the loss of their manager's registrations.
namespace condroid {

struct Recovery {
    /// The containers that still run as they did before their manager ended, in whole or in part.
    std::set<int> unrecovered;
    /// The pids of their processes that are known not to have registered their services again.
    std::set<int> lost_pids;
    /// The same for the host's processes, which nothing restarts.
    std::set<int> lost_host_pids;
    /// The containers that will not recover by themselves, each with a reason.
    std::map<int, std::string> needs_restart;
    /// Those of them that lack a server, since its names were shared with them when they started.
    std::set<int> lack_servers;
    /// The managers that could not be asked, so that nothing is known of their containers.
    std::vector<Error> failures;

    /// The failures, and then an Error for each kind of loss.
    std::vector<Error> faults() const;

private:
    Error loss_of_containers() const;
};

/// Asks the manager of each loaded device, if that knows containers. Throws Error.
Recovery read_recovery(const Status& status, const Policy& policy);

/// Returns a sentence if the device's manager, which knows containers, can hand over. If it is of a
/// version that cannot, throws Error with what its restart will cost.
std::string require_replaceable(const std::string& device);

} // namespace condroid
