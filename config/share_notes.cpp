// SPDX-License-Identifier: Apache-2.0
#include "config/share_notes.h"

#include "android/service_table.h"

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

/// The shares from one owner that touch one row of the table.
class RowShares {
public:
    RowShares(const ServiceRow& row, const Policy& policy) : row_(&row), policy_(&policy) {}

    void add(const Share& share) {
        shares_.push_back(share);
        const Container* recipient = policy_->find(share.to);
        for (const auto& [id, container] : policy_->containers())
            if (!recipient || recipient == &container)
                add_release(container.release);
        if (policy_->containers().empty() || policy_->absent().contains(share.to))
            add_release(std::nullopt);
    }

    std::optional<std::string> note() const {
        if (!applies(row_->releases))
            return std::nullopt;
        const std::string subject =
            fmt::format("{}{}", row_->names.front().pattern,
                        row_->releases.describe() == "all" || !has_sibling_row()
                            ? ""
                            : " on Android " + row_->releases.describe());
        switch (row_->verdict) {
        case Verdict::safe:
            return std::nullopt;
        case Verdict::limited:
            return works_but(subject, row_->reason);
        case Verdict::one_client:
            return fmt::format("{} takes one client: {}; {}", subject, row_->reason, row_->advice);
        case Verdict::unsuitable:
            return fmt::format("{} does not work when shared: {}; instead, {}", subject,
                               row_->reason, row_->advice);
        case Verdict::relayed:
            break;
        }
        if (!std::ranges::all_of(shares_, [&](const Share& share) { return is_enough(share); }))
            return fmt::format("{} will not work for apps like this: {}; instead, run `{}`",
                               subject, row_->reason, right_command());
        if (!row_->limit.empty())
            return works_but(subject, row_->limit);
        return missing().empty() ? std::nullopt
                                 : std::optional(fmt::format("{}: {}", subject, missing()));
    }

private:
    void add_release(std::optional<binder::Release> release) {
        for (const binder::ReleaseRow& row : binder::releases)
            if (release ? row.release == *release : row.release >= binder::Release::v11)
                releases_.insert(row.release);
    }

    bool applies(const android::ReleaseRange& range) const {
        return std::ranges::any_of(releases_, [&](binder::Release release) {
            return range.contains(release) && row_->releases.contains(release);
        });
    }

    /// Whether the same names have another verdict in other releases.
    bool has_sibling_row() const {
        return std::ranges::count(android::service_table(), row_->names.front().pattern,
                                  [](const ServiceRow& row) { return row.names.front().pattern; }) >
               1;
    }

    std::string works_but(std::string_view subject, std::string_view limit) const {
        return fmt::format("{} works when shared, but {}{}{}", subject, limit,
                           missing().empty() ? "" : "; ", missing());
    }

    bool is_enough(const Share& share) const {
        if (!share.relay || !row_->uid)
            return share.relay.has_value();
        // Other uids than root's have a permission too, such as system's.
        return row_->permission.empty() ? share.relay->uid == row_->uid
                                        : share.relay->uid.has_value();
    }

    std::vector<std::string_view> names() const {
        std::vector<std::string_view> names;
        for (const ServiceRow::Name& name : row_->names)
            if (applies(name.releases))
                names.push_back(name.pattern);
        return names;
    }

    /// Asks for the row's names that some recipient does not get from the same owner.
    std::string missing() const {
        std::vector<std::string_view> absent = names();
        std::erase_if(absent, [&](std::string_view name) {
            return std::ranges::all_of(shares_, [&](const Share& share) {
                return std::ranges::any_of(policy_->shares(), [&](const auto& entry) {
                    const Share& other = entry.second;
                    return other.from == share.from && overlap(other.pattern, name) &&
                           (other.to == share.to || other.to == CONDROID_EVERYONE);
                });
            });
        });
        return absent.empty() ? ""
                              : fmt::format("its server's names go together, so share {} too",
                                            fmt::join(absent, " and "));
    }

    std::string right_command() const {
        std::set<int> recipients;
        for (const Share& share : shares_)
            recipients.insert(share.to);
        const int from = shares_.front().from;
        const Share right{.relay = RelayOptions{!row_->permission.empty(), row_->uid,
                                                std::string(row_->permission)},
                          .keep_own = shares_.front().keep_own};
        return fmt::format("condroid-bpf share {}{}{} {}", fmt::join(names(), " "),
                           from == CONDROID_HOST ? "" : fmt::format(" --from {}", from),
                           recipients.contains(CONDROID_EVERYONE)
                               ? ""
                               : fmt::format(" --to {}", fmt::join(recipients, ",")),
                           describe_options(right));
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
    for (const ServiceRow& row : android::service_table()) {
        std::map<int, RowShares> by_owner;
        // The table is about Android's apps, which the host does not have.
        for (const Share& share : shares)
            if (share.to != CONDROID_TO_HOST &&
                (share.to != share.from || share.from == CONDROID_HOST) &&
                std::ranges::any_of(row.names, [&](const ServiceRow::Name& name) {
                    return overlap(share.pattern, name.pattern);
                }))
                by_owner.try_emplace(share.from, row, policy).first->second.add(share);
        for (const auto& [owner, group] : by_owner)
            if (auto note = group.note(); note && std::ranges::count(notes, *note) == 0)
                notes.push_back(std::move(*note));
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
