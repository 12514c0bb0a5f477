// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <map>
#include <optional>
#include <string>
#include <sys/types.h>

/// What the host has to offer a container.
namespace condroid::runtime {

/// The number of the character device that a path leads to.
std::optional<dev_t> device_number(const std::string& path);

/// The loaded device that a container gets as /dev/binder: the one with the number `wanted` if
/// there is such, else /dev/binder, else the first. Throws Error unless containers can use it now.
std::string ready_binder(std::optional<dev_t> wanted = std::nullopt);
bool is_loaded_device(dev_t number);

/// The module's nodes /dev/binder-spare*, by number.
std::map<dev_t, std::string> spare_nodes();

/// Looks in the system's folders before those of PATH, which engines change from call to call.
std::optional<std::string> find_program(const std::string& name);
/// The path of another program of this installation.
std::string sibling_program(const std::string& name);

} // namespace condroid::runtime
