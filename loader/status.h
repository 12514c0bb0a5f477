// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"

#include <map>
#include <span>
#include <string>
#include <vector>

namespace condroid {

struct Counter {
    condroid_verdict index;
    const char* name; ///< part of the JSON output

    bool is_refusal() const {
        return index >= CONDROID_FIRST_REFUSAL && index < CONDROID_FIRST_INCIDENT;
    }
    bool is_incident() const { return index >= CONDROID_FIRST_INCIDENT; }
};

/// The verdicts that let a request through, then the refusals, then the incidents.
std::span<const Counter> all_counters();

struct DeviceStatus {
    std::string path;
    binder::Release release;
    bool release_forced;
    bool attached;   ///< if not, containers' requests are refused
    int manager_pid; ///< of the present manager, attached or not; 0 if there is none
};

struct Status {
    std::vector<DeviceStatus> devices;
    bool strict = false;
    bool guard = false; ///< whether BPF LSM keeps containers from becoming a manager
    /// By container id or CONDROID_NOBODY; only rows that have counted something.
    std::map<int, condroid_counters> counters;

    std::uint64_t total(const Counter& counter) const;
};

/// Throws Error if nothing is loaded.
Status read_status();

} // namespace condroid
