// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "manager/progress.h"
#include "manager/quota.h"
#include "manager/request.h"

#include <map>

namespace condroid::manager {

/// Whom a resource is charged to: a container as a whole, or one user of the host.
struct Account {
    static Account of(int container, uid_t uid) { return {container, container == 0 ? uid : 0}; }

    int container = 0;
    uid_t uid = 0;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with 0
    auto operator<=>(const Account&) const = default;
};

/// Android registers about 300 names, and fewer watches and client callbacks. A dump or a shell
/// command brings at most three descriptors, which are closed at once.
constexpr std::size_t quota_of(Resource resource) {
    return resource == Resource::descriptors ? 256 : 4096;
}

/// How many notifications are sent before other requests get their turn.
inline constexpr std::size_t notices_per_step = 16;

/// A refusal whose cause is a quota, and not a failure.
class QuotaError : public Error {
public:
    using Error::Error;
};

inline Progress::Shortfall shortfall_of(const std::exception& error) {
    return dynamic_cast<const QuotaError*>(&error) ? Progress::Shortfall::quota
                                                   : Progress::Shortfall::error;
}

/// The line for the log. It is the same for each refusal, so the log has it once.
Error quota_error(Account account, Resource resource);

/// What each account holds. The host's root has no limit.
class Quotas {
public:
    bool has_room(Account account, Resource resource) {
        return account == Account() || used_[{account, resource}] < quota_of(resource);
    }
    /// The result must not outlive this.
    Charge charge(Account account, Resource resource) { return Charge(used_[{account, resource}]); }

private:
    std::map<std::pair<Account, Resource>, std::size_t> used_;
};

} // namespace condroid::manager
