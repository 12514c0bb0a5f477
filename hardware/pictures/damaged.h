// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

namespace condroid::hardware {

inline constexpr const char* cut_short = "it is cut short";

inline Error damaged_picture(std::string_view name, std::string_view cause) {
    return {std::string(name).append(" cannot be decoded: ").append(cause),
            "copy the picture again, or save it again as a PNG or a JPEG"};
}

} // namespace condroid::hardware
