// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/backlog.h"

namespace condroid::manager {

/// Keeps one container's lists from taking the manager's time. The driver's queue is first in,
/// first out, so a neighbour would wait for every list that is ahead of it. Instead each list waits
/// outside that queue, until the container's earlier ones have been paid for.
class ListPacer {
public:
    /// This is several times what a name takes the manager, also under emulation.
    static constexpr std::chrono::microseconds time_per_name{8};
    /// A list whose turn is further away is refused.
    static constexpr std::chrono::seconds longest_wait{10};

    explicit ListPacer(const Executor& executor) : executor_(executor) {}

    /// Returns false if the request has to wait. The host's root never does. Throws QuotaError.
    bool take_turn(Account account, std::size_t names, Progress& progress) {
        if (account == Account() || progress.past(Work::Kind::turn))
            return true;
        const Clock::time_point now = executor_.now();
        Clock::time_point& next = next_turns_[account];
        const Clock::time_point turn = std::max(now, next);
        if (turn > now + longest_wait)
            throw QuotaError("it lists the services too often, so more lists are refused",
                             "find the process with `condroid-bpf top`, and end it");
        next = turn + time_per_name * static_cast<std::int64_t>(names);
        if (turn > now)
            progress.await(std::make_shared<Work>(Work::Kind::turn), turn);
        return turn == now;
    }

private:
    const Executor& executor_;
    std::map<Account, Clock::time_point> next_turns_;
};

} // namespace condroid::manager
