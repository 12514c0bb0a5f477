// SPDX-License-Identifier: Apache-2.0
#include "config/share_notes.h"

#include "android/container_releases.h"
#include "android/service_table.h"
#include "base/error.h"

#include <algorithm>
#include <fmt/format.h>
#include <set>

namespace condroid {
namespace {

using android::ServiceRow;
using Verdict = ServiceRow::Verdict;
using Releases = std::set<binder::Release>;

/// Whether some name matches both patterns.
bool overlap(std::string_view one, std::string_view other) {
    return pattern_matches(one, other) || pattern_matches(other, one);
}

/// Whether the table asks for this share's uid and for no permission. The row's limit then says
/// what apps gain by that uid.
bool has_advised_uid(const Share& share) {
    return std::ranges::any_of(android::service_table(), [&](const ServiceRow& row) {
        return row.uid == share.relay->uid && row.permission.empty() &&
               std::ranges::count(row.names, share.pattern, &ServiceRow::Name::pattern) > 0;
    });
}

/// The releases of containers, which are read when they are first needed.
class KnownReleases {
public:
    explicit KnownReleases(const Policy& policy) : policy_(&policy) {}

    /// Those at either end of the shares.
    Releases of(const std::vector<Share>& shares) {
        if (!running_)
            running_ = read();
        Releases releases;
        const auto add = [&](int id, std::optional<binder::Release> release) {
            if (release && std::ranges::any_of(shares, [&](const Share& share) {
                    return share.involves(id) || share.to == CONDROID_EVERYONE;
                }))
                releases.insert(*release);
        };
        for (const auto& [id, container] : policy_->containers())
            add(id, container.release ? container.release : (*running_)[id].release);
        for (const auto& [id, container] : policy_->absent())
            add(id, container.release);
        return releases.empty() ? Releases{binder::default_release} : releases;
    }

private:
    /// A note is not worth the failure of the command that prints it.
    std::map<int, ContainerRelease> read() const try {
        return container_releases(*policy_, [](const std::string&) {});
    } catch (const Error&) {
        return {};
    }

    const Policy* policy_;
    std::optional<std::map<int, ContainerRelease>> running_;
};

/// The shares from one owner that touch one row of the table.
class RowShares {
public:
    RowShares(const ServiceRow& row, const Policy& policy, const std::vector<Share>& shares,
              Releases releases)
        : row_(&row), policy_(&policy), shares_(shares), releases_(std::move(releases)) {
        std::erase_if(releases_, [&](binder::Release one) { return !row.releases.contains(one); });
    }

    std::vector<std::string> notes() const {
        if (releases_.empty())
            return {};
        const std::string_view subject = row_->names.front().pattern;
        if (row_->verdict == Verdict::one_client)
            return {fmt::format("{} takes one client, so let nothing else use it", subject)};
        if (row_->verdict == Verdict::unsuitable)
            return {fmt::format(
                "{} does not work when shared{}; `condroid-bpf android services` says why", subject,
                has_sibling_row() ? " on Android " + std::string(to_string(*releases_.begin()))
                                  : "")};

        std::vector<std::string> notes;
        if (row_->verdict == Verdict::relayed &&
            !std::ranges::all_of(shares_, [&](const Share& share) { return is_enough(share); }))
            notes.push_back(
                fmt::format("{} works for apps only with {}", subject, right_options()));
        else if (!row_->caveat.empty() || row_->verdict == Verdict::limited)
            notes.push_back(
                fmt::format("{}: {}", subject, row_->caveat.empty() ? row_->reason : row_->caveat));
        for (const ServiceRow::Name& name : row_->names)
            if (is_missing(name))
                notes.push_back(fmt::format("share {} too: the same server has it", name.pattern));
        return notes;
    }

private:
    /// Whether the same names have another verdict in other releases.
    bool has_sibling_row() const {
        return std::ranges::count(android::service_table(), row_->names.front().pattern,
                                  [](const ServiceRow& row) { return row.names.front().pattern; }) >
               1;
    }

    bool is_enough(const Share& share) const {
        if (!share.relay || !row_->uid)
            return share.relay.has_value();
        // Other uids than root's have a permission too, such as system's.
        return row_->permission.empty() ? share.relay->uid == row_->uid
                                        : share.relay->uid.has_value();
    }

    /// Whether the name exists, and some recipient does not get it from the same owner.
    bool is_missing(const ServiceRow::Name& name) const {
        const auto is_given_with = [&](const Share& share) {
            return std::ranges::any_of(policy_->shares(), [&](const auto& entry) {
                const Share& other = entry.second;
                return other.from == share.from && overlap(other.pattern, name.pattern) &&
                       (other.to == share.to || other.to == CONDROID_EVERYONE);
            });
        };
        return std::ranges::any_of(
                   releases_, [&](binder::Release one) { return name.releases.contains(one); }) &&
               !std::ranges::all_of(shares_, is_given_with);
    }

    std::string right_options() const {
        return describe_options({.relay = RelayOptions{!row_->permission.empty(), row_->uid,
                                                       std::string(row_->permission)}});
    }

    const ServiceRow* row_;
    const Policy* policy_;
    std::vector<Share> shares_;
    Releases releases_;
};

} // namespace

std::string describe_options(const Share& share) {
    std::vector<std::string> words;
    if (const auto& relay = share.relay) {
        words.emplace_back(relay->front ? "--front" : "--relay");
        if (relay->uid)
            words.push_back(fmt::format("--as {}", *relay->uid));
        if (!relay->permission.empty())
            words.push_back("--permission " + relay->permission);
    }
    if (share.keep_own)
        words.emplace_back("--keep-own");
    return fmt::to_string(fmt::join(words, " "));
}

std::vector<std::string> notes_on_shares(const Policy& policy, const std::vector<Share>& shares) {
    std::vector<std::string> notes;
    KnownReleases known(policy);
    for (const ServiceRow& row : android::service_table()) {
        if (row.verdict == Verdict::safe)
            continue;
        std::map<int, std::vector<Share>> by_owner;
        // The table is about Android's apps, which the host does not have.
        for (const Share& share : shares)
            if (share.to != CONDROID_TO_HOST &&
                (share.to != share.from || share.from == CONDROID_HOST) &&
                std::ranges::any_of(row.names, [&](const ServiceRow::Name& name) {
                    return overlap(share.pattern, name.pattern);
                }))
                by_owner[share.from].push_back(share);
        for (const auto& [owner, group] : by_owner)
            for (std::string& note : RowShares(row, policy, group, known.of(group)).notes())
                if (std::ranges::count(notes, note) == 0)
                    notes.push_back(std::move(note));
    }

    std::set<std::uint32_t> unguarded;
    for (const Share& share : shares)
        if (share.relay && share.relay->uid && share.relay->permission.empty() &&
            !has_advised_uid(share))
            unguarded.insert(*share.relay->uid);
    for (const std::uint32_t uid : unguarded)
        notes.push_back(
            fmt::format("warning: without a permission, every app of the borrower gains "
                        "the rights of uid {} in the service",
                        uid));
    return notes;
}

std::string describe_share(const Share& share) {
    return fmt::format("the share of '{}' from {} to {}", share.pattern, describe_owner(share.from),
                       describe_recipient(share.to));
}

const Share* clashing_share(const Policy& policy, const Share& wanted) {
    const auto found = policy.shares().find({wanted.pattern, wanted.to});
    return found == policy.shares().end() || found->second.from == wanted.from ? nullptr
                                                                               : &found->second;
}

std::map<int, std::string> awaited_containers(const Policy& policy) {
    std::set<int> involved;
    for (const auto& [key, share] : policy.shares())
        involved.insert({share.from, share.to});

    std::map<int, std::string> awaited;
    const auto add = [&](const Container& container) {
        awaited[container.id] =
            container.name.empty() ? fmt::format("container {}", container.id) : container.name;
    };
    for (const auto& [id, container] : policy.absent())
        add(container);
    for (const auto& [id, container] : policy.containers())
        if (involved.contains(id) &&
            (is_left_over(container) || container.binding.state() == Binding::State::gone))
            add(container);
    return awaited;
}

} // namespace condroid
