// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <vector>

/// What commands and hooks tell a user about shares.
namespace condroid {

/// "the share of 'gps' from 2 to host".
std::string describe_share(const Share& share);

/// The share's options as `share` takes them, such as "--front --as 0". It is empty if it has none.
std::string describe_options(const Share& share);

/// Says what these shares of the policy will not do on Android, in one short line each. The notes
/// are for the releases of the shares' owners and recipients, as they were given or as their roots
/// have them. If none is known, they are for the default release.
std::vector<std::string> notes_on_shares(const Policy& policy, const std::vector<Share>& shares);

/// The share that `wanted` would replace, if that one has another owner. Otherwise null.
const Share* clashing_share(const Policy& policy, const Share& wanted);

/// The containers that shares wait for, because they are absent or their processes are gone. The
/// value is the container's name, or else "container ID".
std::map<int, std::string> awaited_containers(const Policy& policy);

} // namespace condroid
