// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/output.h"
#include "policy/policy.h"

#include <nlohmann/json.hpp>

/// Values that are null in JSON when they are absent.
namespace condroid::cli {

template <typename T>
Json optional_json(const std::optional<T>& value) {
    return value ? Json(*value) : Json();
}

inline Json name_json(std::string_view name) {
    return name.empty() ? Json() : Json(name);
}

inline Json name_json(int container, const Policy& policy) {
    const Container* found = policy.find(container);
    return found ? name_json(found->shown_name()) : Json();
}

} // namespace condroid::cli
