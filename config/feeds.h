// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"

#include <functional>

namespace condroid {

/// Checks a source and reads its file, taking a relative path from `folder`. Throws Error.
using PrepareFeed = std::function<PreparedFeed(const FeedSource&, const std::string& folder)>;

/// A `[[feed]]` whose source has been read.
struct DeclaredFeed {
    const Config::FeedEntry* entry;
    std::set<Channel> channels;
    Feed feed;
    std::vector<std::string> notes;
};

/// This reads files, and so must be called without the lock. Throws Error with the line.
std::vector<DeclaredFeed> read_declared_feeds(const Config& config, const PrepareFeed& prepare);

/// Gives `policy` the declared feeds, and those of `live` that commands have given. The latter win,
/// since the daemon applies the file at each of its starts. A feed that has not changed goes on
/// from where it is. Returns remarks for the user.
std::vector<std::string> plan_feeds(Policy& policy, const Config& config,
                                    const std::vector<DeclaredFeed>& declared, const Policy& live);

/// The channels that one source feeds to one recipient.
struct FeedGroup {
    const Feed* feed;
    int to;
    std::vector<Channel> channels;
};
/// In the order of the recipients, with pods last, and then of the feeds' ages.
std::vector<FeedGroup> group_feeds(const Policy& policy);

/// The source as it may be shown: a URL has no user, password or query.
FeedSource without_secrets(FeedSource source);
/// Such as "gps /home/a/route.gpx, speed 5, loop".
std::string describe_source(const FeedSource& source);

} // namespace condroid
