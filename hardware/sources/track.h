// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "hardware/feed/reading.h"

namespace condroid::hardware {

/// Ten years, in seconds. No route or recording may last longer, which also catches times that
/// are written in a smaller unit.
inline constexpr double max_duration = 10 * 366 * 86'400.0;

/// In metres a second.
inline constexpr double knot = 1852.0 / 3600;

/// Rounds to microseconds, below which a double does not hold today's Unix time.
inline Time time_of_seconds(double seconds) {
    return std::chrono::microseconds(std::llround(seconds * 1e6));
}

/// Android's altitude is above the ellipsoid, and receivers give it above the sea. Some write a
/// number such as 1e25 when they have none.
inline float altitude_of(double above_sea, double geoid_height) {
    const double metres = above_sea + (std::isnan(geoid_height) ? 0 : geoid_height);
    return std::abs(metres) <= 100'000 ? static_cast<float>(metres) : unknown;
}

/// Receivers write 0 or 99.99 when they have no horizontal dilution of precision.
inline float accuracy_of(double hdop) {
    return hdop > 0 && hdop < 99 ? static_cast<float>(metres_per_dilution * hdop) : unknown;
}

/// A point as a GPX or NMEA file has it. Its fix is valid.
struct TrackPoint {
    Fix fix;
    double time = unknown; ///< seconds from any origin
    std::size_t line = 0;
    /// Whether the recorder may have been off before this point.
    bool may_follow_pause = false;
    /// Whether the receiver had no fix before this point.
    bool follows_loss = false;
};

struct Track {
    FileLine where(const TrackPoint& point) const { return {file, point.line}; }

    std::string file;
    std::vector<TrackPoint> points;
    /// Remarks for the user.
    std::vector<std::string> notes;
};

} // namespace condroid::hardware
