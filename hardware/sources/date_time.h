// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string_view>

/// Each function returns seconds, or nothing if its input is no date or time.
namespace condroid::hardware {

inline constexpr double seconds_per_day = 86'400;

/// The Unix time of a moment of ISO 8601, such as 2024-05-01T12:00:00.5+02:00. One without a zone
/// is taken as UTC.
std::optional<double> parse_iso_time(std::string_view text);
/// The Unix time at which NMEA's DDMMYY begins.
std::optional<double> parse_nmea_date(std::string_view text);
/// The time since midnight of NMEA's HHMMSS.SS.
std::optional<double> parse_nmea_time(std::string_view text);

} // namespace condroid::hardware
