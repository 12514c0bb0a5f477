// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/program/source.h"

#include <memory>
#include <set>

namespace condroid::hardware {

/// Finds those of the wanted sensors that the host has. Throws Error if it has none.
std::unique_ptr<Source> open_iio(const std::set<Channel>& wanted);

} // namespace condroid::hardware
