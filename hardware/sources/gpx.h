// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/track.h"

namespace condroid::hardware {

/// Reads the tracks of a GPX 1.0 or 1.1 file; if it has none, its routes; and if it has none of
/// those either, its waypoints. The result has a point. Throws Error with the line.
Track read_gpx(const TextFile& file);

} // namespace condroid::hardware
