// SPDX-License-Identifier: Apache-2.0
#include "config/feeds.h"

#include "base/url.h"
#include "policy/hardware_files.h"
#include "policy/stack_sync.h"

#include <filesystem>
#include <fmt/format.h>

namespace condroid {
namespace {

/// The feed in force that a declared one would only repeat, or else the declared one.
const Feed& unless_in_force(const Feed& declared, const Policy& live,
                            std::set<std::uint64_t>& taken) {
    for (const auto& [key, feed] : live.feeds())
        if (feed.origin == Origin::file && !taken.contains(feed.id) &&
            is_same_feed(feed, declared)) {
            taken.insert(feed.id);
            return feed;
        }
    if (declared.front)
        require_front_support();
    return declared;
}

} // namespace

std::vector<DeclaredFeed> read_declared_feeds(const Config& config, const PrepareFeed& prepare) {
    std::vector<DeclaredFeed> feeds;
    std::set<std::pair<Channel, std::string>> fed;
    for (const Config::FeedEntry& entry : config.feeds)
        entry.where.blame([&] {
            for (const auto& [key, value] : entry.source)
                if (value == "-")
                    throw Error("a configuration cannot feed from standard input", "name a file");
            PreparedFeed prepared =
                prepare(entry.source, std::filesystem::absolute(entry.where.file).parent_path());
            std::set<std::string> recipients(entry.pods.begin(), entry.pods.end());
            for (const int to : entry.to)
                recipients.insert(describe_recipient(to));
            for (const Channel channel : prepared.channels)
                for (const std::string& to : recipients)
                    if (!fed.emplace(channel, to).second)
                        throw Error(
                            fmt::format("{} is fed twice to {}", name_of(channel), to),
                            "keep one of the two, or give them different containers in 'to'");
            DeclaredFeed& declared = feeds.emplace_back(
                DeclaredFeed{&entry, prepared.channels, {}, std::move(prepared.notes)});
            declared.feed = make_feed(std::move(prepared), entry.front, Origin::file);
        });
    return feeds;
}

std::vector<std::string> plan_feeds(Policy& policy, const Config& config,
                                    const std::vector<DeclaredFeed>& declared, const Policy& live) {
    std::vector<std::string> notes;
    std::set<std::uint64_t> taken;
    int pod_recipient = 0;
    for (const DeclaredFeed& one : declared) {
        Feed feed = one.entry->where.blame([&] { return unless_in_force(one.feed, live, taken); });
        feed.pods.clear();
        if (feed.data)
            notes.insert(notes.end(), one.notes.begin(), one.notes.end());
        for (const int to : one.entry->to) {
            await_declared_container(policy, config, to);
            for (const Channel channel : one.channels)
                policy.feed(channel, to, feed);
        }
        for (const std::string& pods : one.entry->pods) {
            feed.pods = pods;
            --pod_recipient;
            for (const Channel channel : one.channels)
                policy.feed(channel, pod_recipient, feed);
        }
    }
    for (const auto& [key, feed] : live.feeds()) {
        const auto [channel, to] = key;
        if (feed.origin == Origin::file)
            continue;
        await_declared_container(policy, config, to);
        if (to != CONDROID_EVERYONE && !policy.find(to) && !policy.absent().contains(to))
            continue;
        if (policy.feeds().contains(key))
            notes.push_back(fmt::format("a command feeds {} to {}, and that stays until `unfeed`",
                                        name_of(channel), describe_recipient(to)));
        policy.feed(channel, to, feed);
    }
    return notes;
}

std::vector<FeedGroup> group_feeds(const Policy& policy) {
    std::map<std::pair<int, std::uint64_t>, FeedGroup> sorted;
    for (const auto& [key, feed] : policy.feeds()) {
        const auto [channel, to] = key;
        const int rank = is_pod_recipient(to) ? CONDROID_MAX_ID - to : to;
        sorted.try_emplace({rank, feed.id}, FeedGroup{&feed, to})
            .first->second.channels.push_back(channel);
    }
    std::vector<FeedGroup> groups;
    groups.reserve(sorted.size());
    for (auto& [key, group] : sorted)
        groups.push_back(std::move(group));
    return groups;
}

FeedSource without_secrets(FeedSource source) {
    for (auto& [key, value] : source)
        if (is_url(value))
            value = shown_url(value);
    return source;
}

std::string describe_source(const FeedSource& given) {
    const FeedSource source = without_secrets(given);
    std::vector<std::string> parts;
    for (const std::string_view key : feed_source_keys)
        if (const auto found = source.find(std::string(key)); found != source.end())
            parts.push_back(found->second == "true" ? found->first
                                                    : found->first + ' ' + found->second);
    return fmt::to_string(fmt::join(parts, ", "));
}

} // namespace condroid
