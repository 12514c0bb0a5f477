// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/start.h"

/// The daemon runs `condroid-source KEY=VALUE...` as confine/start.h describes. The arguments are
/// those of a prepared FeedSource.
namespace condroid::hardware {

/// The file of the feed.
inline constexpr int feed_descriptor = confine::first_own_descriptor;
/// The FIFO of the feed's listeners. If it is closed, the source runs without any.
inline constexpr int listeners_descriptor = confine::first_own_descriptor + 1;
/// The standard input of the command that has given `nmea=-`.
inline constexpr int input_descriptor = confine::first_own_descriptor + 2;

} // namespace condroid::hardware
