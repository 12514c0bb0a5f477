// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"

namespace condroid::hardware {

/// The sentences GGA, RMC, GSA and GSV of NMEA 0183 that a receiver would write for a position,
/// each with its checksum and its line break. They are made for every kind of feed, so that their
/// times and places always agree with the fix.
std::vector<std::string> nmea_sentences(const Position& position,
                                        std::chrono::system_clock::time_point time);

} // namespace condroid::hardware
