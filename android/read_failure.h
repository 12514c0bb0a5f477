// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

namespace condroid::android {

/// Whether an Error leaves it unknown what a file holds, so that reading again may give more. Any
/// other is a fact about the image, such as a file that is too large or a loop of links.
inline bool is_read_failure(const Error& error) {
    return error.errno_value() != 0 && error.errno_value() != ELOOP &&
           error.errno_value() != ENAMETOOLONG;
}

} // namespace condroid::android
