// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/plan.h"

namespace condroid {

struct ApplyOptions {
    bool dry_run = false;
    /// Remove or move containers even though they have processes.
    bool force = false;
    /// It is needed only for a configuration with feeds.
    PrepareFeed prepare_feed;
};

/// Brings the system in line with the configuration, loading the programs if need be, and returns
/// what that took. Everything is checked first; containers, shares and feeds then change in one
/// step.
Plan apply_config(const Config& config, const ApplyOptions& options = {});

} // namespace condroid
