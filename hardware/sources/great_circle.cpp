// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/great_circle.h"

#include <numbers>

namespace condroid::hardware {
namespace {

constexpr double earth_radius = 6'371'008.8;
constexpr double one_degree = std::numbers::pi / 180;

/// Where one point of the unit sphere is for somebody who stands on another.
struct Sighting {
    Sighting(const Fix& from, const Fix& to) {
        const double here = from.latitude * one_degree;
        const double there = to.latitude * one_degree;
        const double apart = std::remainder(to.longitude - from.longitude, 360) * one_degree;
        east = std::cos(there) * std::sin(apart);
        north = std::sin(there - here) + std::sin(here) * std::cos(there) * (1 - std::cos(apart));
        up = std::sin(here) * std::sin(there) + std::cos(here) * std::cos(there) * std::cos(apart);
    }

    double arc() const { return std::atan2(std::hypot(east, north), up); }
    double azimuth() const { return std::atan2(east, north); }

    double east;
    double north;
    double up;
};

} // namespace

float bearing_of(double degrees) {
    return std::fmod(static_cast<float>(degrees < 0 ? degrees + 360 : degrees), 360.F);
}

double distance_between(const Fix& from, const Fix& to) {
    return Sighting(from, to).arc() * earth_radius;
}

float bearing_between(const Fix& from, const Fix& to) {
    return bearing_of(Sighting(from, to).azimuth() / one_degree);
}

Fix halfway_between(const Fix& from, const Fix& to) {
    const Sighting sighting(from, to);
    const double arc = sighting.arc() / 2;
    const double here = from.latitude * one_degree;
    const double north = std::sin(arc) * std::cos(sighting.azimuth());
    // The x axis goes through the meridian of `from`, and the z axis through the north pole.
    const double x = std::cos(arc) * std::cos(here) - north * std::sin(here);
    const double y = std::sin(arc) * std::sin(sighting.azimuth());
    const double z = std::cos(arc) * std::sin(here) + north * std::cos(here);
    Fix middle = from;
    middle.latitude = std::atan2(z, std::hypot(x, y)) / one_degree;
    middle.longitude = std::remainder(from.longitude + std::atan2(y, x) / one_degree, 360);
    return middle;
}

} // namespace condroid::hardware
