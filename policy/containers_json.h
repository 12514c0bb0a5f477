// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

/// The stored form of a policy's containers.
namespace condroid {

std::string containers_to_json(const Policy& policy);
/// Returns a policy without shares. `source` says where the text is from, for messages.
Policy containers_from_json(std::string_view text, std::string_view source);

} // namespace condroid
