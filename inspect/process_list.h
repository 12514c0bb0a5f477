// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/relay_records.h"

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace condroid {

/// A server owns at least one binder object, be it a service or a callback. Without the driver's
/// BTF, that is unknown.
enum class Role { unknown, client, server, manager, relay, worker };
const char* to_string(Role role);

struct BinderProcess {
    int pid = 0;
    unsigned uid = 0;
    int container = 0; ///< or unknown_container
    Role role = Role::unknown;
    std::string command;
    bool frozen = false;
    std::optional<RelayRoute> route; ///< of a relay
};

struct ProcessList {
    std::string path;
    std::vector<BinderProcess> processes; ///< by pid, without the caller

    const BinderProcess* manager() const;
};

/// Lists who has each device open. Without the driver's BTF it pings the manager. Throws Error.
std::vector<ProcessList> list_processes(std::span<const std::string> devices);

} // namespace condroid
