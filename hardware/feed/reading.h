// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/hardware.h"

#include <chrono>
#include <cmath>
#include <limits>
#include <span>

/// What a receiver and the sensors measure, in Android's units. These structures are stored in the
/// files of feeds, so they must not change.
namespace condroid::hardware {

/// A span of time, or a moment of CLOCK_BOOTTIME, which is the clock of Android's HALs.
using Time = std::chrono::nanoseconds;
Time boot_time() noexcept;

inline constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

/// A fix is about this accurate for each unit of its horizontal dilution of precision.
inline constexpr float metres_per_dilution = 5;

/// A position on WGS 84. Any field may be `unknown`, and there is no fix if the latitude is.
struct Fix {
    bool is_valid() const { return std::abs(latitude) <= 90 && std::abs(longitude) <= 180; }

    double latitude = unknown;  ///< degrees
    double longitude = unknown; ///< degrees
    float altitude = unknown;   ///< metres
    float accuracy = unknown;   ///< metres, horizontally
    float speed = unknown;      ///< metres a second
    float bearing = unknown;    ///< degrees clockwise from true north
};

/// The numbers are those of Android's GnssConstellationType.
enum class Constellation : std::uint8_t { other, gps, sbas, glonass, qzss, beidou, galileo, irnss };

struct Satellite {
    Constellation constellation = Constellation::other;
    std::uint8_t used_in_fix = 0;
    /// As in Android's GnssSvInfo: from 1 in each constellation, but from 120 for SBAS and from 183
    /// for QZSS.
    std::uint16_t id = 0;
    float strength = 0;  ///< dB-Hz
    float elevation = 0; ///< degrees
    float azimuth = 0;   ///< degrees
};

/// The satellites in view.
struct Sky {
    std::span<const Satellite> in_view() const {
        return std::span(satellites).first(std::min<std::size_t>(count, satellites.size()));
    }
    /// Drops the satellite if there is no room.
    void add(const Satellite& satellite) {
        if (count < satellites.size())
            satellites[count++] = satellite;
    }

    std::uint64_t count = 0;
    std::array<Satellite, 64> satellites{};
};

/// What a receiver reports at one moment.
struct Position {
    Fix fix;
    Sky sky;
};

/// One sensor's x, y and z in Android's axes, or its one value and two zeros. The units are m/s²,
/// rad/s, µT, lx, cm, hPa and steps.
using Values = std::array<float, 3>;

constexpr std::size_t value_count(Channel sensor) {
    return sensor <= Channel::magnetometer ? 3 : 1;
}

/// Whether Android wants an event only when the value has changed.
constexpr bool reports_on_change(Channel sensor) {
    return sensor == Channel::light || sensor == Channel::proximity ||
           sensor == Channel::step_counter;
}

} // namespace condroid::hardware
