// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/program/source.h"

#include <memory>

namespace condroid::hardware {

/// Opens a video file, or takes the URL of a stream. Throws Error.
std::unique_ptr<Source> open_video(const std::string& place);

} // namespace condroid::hardware
