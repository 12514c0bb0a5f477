// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/track.h"

namespace condroid::hardware {

/// Reads a file of NMEA sentences. The result has a point. Throws Error with the line.
///
/// A serial line loses a byte now and then, so damaged sentences are skipped with a note, unless
/// they are more than one in twenty. A last sentence that is damaged counts as cut short.
Track read_nmea_log(const TextFile& file);

} // namespace condroid::hardware
