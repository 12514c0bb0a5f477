// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

/// Geometry on a sphere of the Earth's mean radius, which is within 0.6% of WGS 84.
namespace condroid::hardware {

/// Brings an angle from -360 to 360 degrees into the range from 0 to below 360.
float bearing_of(double degrees);

/// In metres.
double distance_between(const Fix& from, const Fix& to);
/// The direction at the start of the shortest way.
float bearing_between(const Fix& from, const Fix& to);
/// `from`, moved to the middle of the shortest way.
Fix halfway_between(const Fix& from, const Fix& to);

} // namespace condroid::hardware
