// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/track.h"

namespace condroid::hardware {

/// Gives every point of a track a time, from the faulty ones that devices write. Afterwards two
/// neighbours have different times, but a time may still go back, as when a clock was set.
/// Throws Error if the track has several places and no two times.
///
/// - A point that repeats the one before it is left out.
/// - One whose time does not fit between those of its neighbours counts as having none.
/// - One without a time is passed at the speed between the nearest two that have one. If there are
///   not two, it is left out with a note.
/// - Points with the same time share the time until the next, or at most one second each.
void repair_times(Track& track);

} // namespace condroid::hardware
