// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_info_cache.h"
#include "manager/containers/relayed_shares.h"
#include "manager/directory.h"

namespace condroid::manager {

/// Sends the notifications that a Directory owes. Each waits as a request does, but has no thread.
class OwedNotices {
public:
    OwedNotices(const System& system, Backlog& backlog, CurrentPolicy& policy,
                ContainerInfoCache& container_info, RelayPool& pool, const RelayedShares& shares,
                Directory& directory, RateLimitedLog& log)
        : system_(system), backlog_(backlog), policy_(policy), container_info_(container_info),
          pool_(pool), shares_(shares), directory_(directory), log_(log) {}

    /// Whether there is nothing to send, and no reason to look for more.
    bool is_idle() const noexcept {
        return entries_.empty() && directory_.new_owed().empty() && pool_.news().empty();
    }
    /// Has the directory owe a notification to the watchers that have come to the front, and to
    /// those whose relay has ended.
    void follow_relays();
    /// Sends a few of those that need not wait any longer. Returns false if some are left, for
    /// which the manager is then woken again.
    bool send();

private:
    struct Entry {
        std::weak_ptr<OwedNotice> notice;
        Progress progress;
    };

    /// Returns false if it has to wait.
    bool try_to_send(Entry& entry) noexcept;
    std::optional<Caller> identify(const Caller& watcher, Progress& progress);

    const System& system_;
    Backlog& backlog_;
    CurrentPolicy& policy_;
    ContainerInfoCache& container_info_;
    RelayPool& pool_;
    const RelayedShares& shares_;
    Directory& directory_;
    RateLimitedLog& log_;
    std::list<Entry> entries_;
    std::shared_ptr<Job> pause_;
};

} // namespace condroid::manager
