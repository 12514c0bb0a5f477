// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace condroid {

/// A server owns at least one binder object, be it a service or a callback.
enum class Role { client, server, manager };
const char* to_string(Role role);

struct BinderProcess {
    int pid = 0;
    unsigned uid = 0;
    int container = 0; ///< or unknown_container
    Role role = Role::client;
    std::string command;
};

struct Census {
    std::string path;
    std::uint64_t context = 0;            ///< as in condroid_device
    bool wants_security_context = false;  ///< its manager does
    std::vector<BinderProcess> processes; ///< by pid, without the caller

    const BinderProcess* manager() const;
};

/// Who has each device open. It asks the kernel, never a manager. Throws Error.
std::vector<Census> take_census(std::span<const std::string> devices);

} // namespace condroid
