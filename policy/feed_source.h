// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/hardware.h"

#include <map>
#include <set>

namespace condroid {

/// Where a feed's data comes from, in the words of `[[feed]]` in condroid.toml. The command line
/// gives the same keys. A flag has the value "true", and is left out if it is false.
using FeedSource = std::map<std::string, std::string>;

/// The keys of a FeedSource, in the order in which they are shown.
inline constexpr std::array<std::string_view, 14> feed_source_keys{
    "gps",    "nmea", "gpsd",     "sensor",   "values", "iio",  "pose",
    "camera", "lens", "altitude", "accuracy", "speed",  "loop", "baud"};

/// A source that has been checked and read.
struct PreparedFeed {
    /// With absolute paths.
    FeedSource source;
    std::set<Channel> channels;
    /// The content of the feed's file. The same source and files always give the same bytes. The
    /// first eight are zero, and are replaced by the time at which the feed is stored.
    std::string data;
    /// Whether a process has to keep the file up to date.
    bool live = false;
    /// Remarks for the user.
    std::vector<std::string> notes;
};

} // namespace condroid
