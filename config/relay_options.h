// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <vector>

namespace condroid {

/// These two throw UsageError with the cause.
std::uint32_t parse_relay_uid(std::string_view text);
void check_permission_name(std::string_view name);

/// Throws Error, with the reason, unless a share with these options would work: the manager of one
/// of the devices must be able to start relays, and `front` needs the module.
void require_relay_support(const RelayOptions& options, const std::vector<std::string>& devices);

} // namespace condroid
