// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

#include <map>

/// Positions, values and poses as users write them: for `feed`, for condroid.toml and for `cmd
/// condroid` alike. Numbers in a list are separated by commas or blanks. Every function that takes
/// text throws UsageError with the cause.
namespace condroid::hardware {

/// A finite decimal number with an optional sign, whatever the locale is.
std::optional<double> parse_decimal(std::string_view text);

/// Whether the text is meant as numbers, and not as a file's name.
bool looks_like_numbers(std::string_view text);

/// "LATITUDE,LONGITUDE", with the altitude and the accuracy as optional further numbers.
Fix parse_position(std::string_view text);
float parse_altitude(std::string_view text);
float parse_accuracy(std::string_view text);

/// The camera of "back" or of "front", or both.
std::vector<Channel> parse_lens(std::optional<std::string_view> name);

Channel parse_sensor(std::string_view name);
Values parse_values(Channel sensor, std::string_view text);
/// The greatest magnitude that a sensor reports.
float range_of(Channel sensor);
/// Throws unless the sensor can report this.
void check_value(Channel sensor, double value);

/// What the accelerometer, the gyroscope and the magnetometer read in a pose. That is a name such
/// as "portrait", or the azimuth, the pitch and the roll in degrees, as Android's
/// SensorManager.getOrientation() gives them.
std::map<Channel, Values> parse_pose(std::string_view text);

/// What a sensor reads while the device lies on a table, with its top to the north.
Values at_rest(Channel sensor);

} // namespace condroid::hardware
