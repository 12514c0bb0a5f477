// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/feed_source.h"

namespace condroid::hardware {

/// Checks a source, and reads the file that it names. A relative path is taken from `folder`.
/// It opens no device and no connection, but runs ffmpeg on a video file. Throws Error, with the
/// line if a file is at fault.
PreparedFeed prepare_feed(const FeedSource& source, const std::string& folder);

} // namespace condroid::hardware
