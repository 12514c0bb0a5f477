// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

namespace condroid::android {

/// What a VINTF manifest says of one instance.
struct Declaration {
    std::optional<std::string> apex;                                 ///< the APEX that updates it
    std::optional<std::pair<std::string, std::uint32_t>> connection; ///< an address and a port
    std::string accessor; ///< a service to give in its place; may be empty
};

} // namespace condroid::android
