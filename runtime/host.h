// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/host/binder_nodes.h"

/// The host's binder devices, as containers need them.
namespace condroid::runtime {

/// Loads the driver and mounts binderfs, as far as that is needed, makes the devices at `paths`,
/// and opens them to Android's users. What exists already is used. Throws Error.
void set_up_host(const std::vector<std::string>& paths);

/// The loaded device that a container gets as /dev/binder: the one with the number `wanted` if
/// there is one, else /dev/binder, else the first. Throws Error unless containers can use it now.
std::string ready_binder(std::optional<dev_t> wanted = std::nullopt);
bool is_loaded_device(dev_t number);

} // namespace condroid::runtime
