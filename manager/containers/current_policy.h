// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/system.h"

#include <bitset>

namespace condroid::manager {

/// The policy that the manager applies. Every sender is classified here, so the manager has always
/// caught up with a new policy before it answers anyone under it.
class CurrentPolicy {
public:
    /// The containers that have gone, or whose id now means other processes.
    using Ended = std::bitset<CONDROID_MAX_ID + 1>;
    /// If it throws, the request fails, and the next one calls it again.
    using OnChange = std::function<void(const PolicyView& policy, const Ended& ended)>;

    CurrentPolicy(Boundary& boundary, OnChange on_change);

    Sender classify(pid_t pid, bool one_way = false) {
        const Sender sender = boundary_.classify(pid, one_way);
        catch_up();
        return sender;
    }
    /// Follows the boundary to the policy that it has last seen.
    void catch_up() {
        if (boundary_.policy() != followed_)
            follow();
    }
    /// Follows the policy in force, while there is no sender to classify.
    void refresh() { classify(::getpid()); }

    /// It is empty while the device is not loaded.
    const std::shared_ptr<const PolicyView>& view() const { return followed_ ? followed_ : empty_; }
    const PolicyView* operator->() const { return view().get(); }
    /// Differs whenever view() does.
    std::uint64_t version() const { return version_; }

private:
    void follow();

    Boundary& boundary_;
    const OnChange on_change_;
    const std::shared_ptr<const PolicyView> empty_;
    std::shared_ptr<const PolicyView> followed_;
    /// The last policy that was loaded. It tells which containers have ended by the next one.
    std::shared_ptr<const PolicyView> last_loaded_ = empty_;
    std::uint64_t version_ = 0;
};

} // namespace condroid::manager
