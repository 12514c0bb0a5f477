// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/program/source.h"

#include <memory>

namespace condroid::hardware {

/// Opens a device of V4L2. Throws Error.
std::unique_ptr<Source> open_webcam(const std::string& path);

} // namespace condroid::hardware
