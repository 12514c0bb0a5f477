// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/cgroups.h"
#include "config/feeds.h"
#include "loader/status.h"

namespace condroid {

/// One difference between the system and a configuration. The words are part of the JSON output.
struct Change {
    std::string action; ///< add, change or remove
    std::string kind;   ///< device, strict, container, share or feed
    std::string subject;
    std::string detail;
};

/// What it takes to bring the system in line with a configuration.
///
/// Shares become those of the file, plus those that hooks granted. Containers are removed only if
/// a file made them, since removing one gives its processes the host's services.
struct Plan {
    /// `status` is nothing if the programs are not loaded. Without `force`, throws Error if a
    /// container's running processes would become the host's.
    Plan(const Config& config, const std::optional<Status>& status, const Policy& live,
         Cgroups& cgroups, bool force, const std::vector<DeclaredFeed>& feeds = {});

    std::optional<LoadOptions> load;
    Policy policy;
    std::vector<Change> changes;
    /// These say where the system will still differ from the file.
    std::vector<std::string> notes;

private:
    void plan_devices(const Config& config, const std::optional<Status>& status);
    void keep_absent(const Policy& live);
    void plan_containers(const Config& config, const Policy& live, Cgroups& cgroups, bool force);
    void plan_shares(const Config& config, const Policy& live);
    void compare(const Policy& live);
};

} // namespace condroid
