// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"

#include <string_view>

namespace condroid::hardware {

/// Colour bars with two lines of text, in capitals. A character that no container's name has is
/// left blank.
Picture make_test_picture(std::string_view title, std::string_view subtitle);

} // namespace condroid::hardware
