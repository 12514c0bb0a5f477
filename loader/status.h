// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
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

enum class DeviceState {
    attached,
    refusing,    ///< it has no manager, or a new one that containers cannot reach
    held,        ///< the guard has stopped a new manager
    unprotected, ///< containers reach a new manager unchanged
    replaced,    ///< the path now leads to another device, which is not loaded
    frozen,      ///< BINDER_FREEZE has frozen the attached manager
};
const char* to_string(DeviceState state);

struct DeviceStatus {
    std::string path;
    binder::Release release;
    bool release_forced;
    DeviceState state;
    int manager_pid; ///< of the present manager, attached or not; 0 if there is none

    bool judges = false; ///< the manager knows containers, and has no probes

    bool attached() const { return state == DeviceState::attached; }
    /// Whether containers' requests reach its manager unchanged.
    bool is_open() const {
        return state == DeviceState::unprotected || state == DeviceState::replaced;
    }
    /// What is wrong with a device that is not attached.
    Error fault() const;
};

struct Status {
    unsigned format = CONDROID_FORMAT;
    std::vector<DeviceStatus> devices;
    bool strict = false;
    bool guard = false; ///< whether containers are denied a manager's place, and a new manager
    /// Ways through the boundary that are open at this moment.
    std::vector<Error> gaps;
    /// By container id or CONDROID_UNKNOWN_CONTAINER; only rows that have counted something.
    std::map<int, condroid_counters> counters;

    std::uint64_t total(const Counter& counter) const;
};

/// Throws Error if nothing is loaded.
Status read_status();
/// The paths of the loaded devices, each once. Throws Error if nothing is loaded.
std::vector<std::string> loaded_paths();

} // namespace condroid
