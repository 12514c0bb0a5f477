// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/options.h"
#include "hardware/sources/program/source.h"

#include <memory>

namespace condroid::hardware {

/// Connects to gpsd. Throws Error.
std::unique_ptr<Source> open_gpsd(const GpsdAddress& address);

} // namespace condroid::hardware
