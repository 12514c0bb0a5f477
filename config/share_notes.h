// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

/// What commands and hooks tell a user about shares.
namespace condroid {

/// "the share of 'gps' from 2 to host".
std::string describe_share(const Share& share);

/// The share that `wanted` would replace, if that one has another owner. Otherwise null.
const Share* clashing_share(const Policy& policy, const Share& wanted);

/// The containers that shares wait for, because they are absent or their processes are gone. The
/// value is the container's name, or else "container ID".
std::map<int, std::string> awaited_containers(const Policy& policy);

} // namespace condroid
