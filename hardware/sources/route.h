// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/feed_file.h"
#include "hardware/sources/track.h"

namespace condroid::hardware {

/// This keeps a feed's file below 40 MB. The parts of long legs count too.
inline constexpr std::size_t max_route_points = 1'000'000;

struct RouteOptions {
    /// In metres a second. Without it, a track plays at its own times.
    std::optional<double> speed;
    /// These two are for points that have none.
    float altitude = unknown;
    float accuracy = unknown;
};

struct Route {
    std::vector<Timed<Fix>> points;
    /// Remarks for the user, with those of the track.
    std::vector<std::string> notes;
};

/// Reads a GPX or an NMEA file, whichever it is. Throws Error with the line.
Track read_track(const TextFile& file);

/// Gives each point of a track its moment, its speed and its bearing. At the track's own times, a
/// speed and a bearing that the receiver has measured are kept. Throws Error with the line.
Route plan_route(Track track, const RouteOptions& options);

} // namespace condroid::hardware
