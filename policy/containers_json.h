// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

#include <nlohmann/json_fwd.hpp>

/// The stored form of a policy's containers, and of the shares whose options no cell has room for.
namespace condroid {

std::string containers_to_json(const Policy& policy);
/// Returns a policy with only the shares that have options. `source` says where the text is from,
/// for messages.
Policy containers_from_json(std::string_view text, std::string_view source);

void store_relay_options(const RelayOptions& options, nlohmann::json& stored);
RelayOptions relay_options_from_json(const nlohmann::json& stored);

} // namespace condroid
