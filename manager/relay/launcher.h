// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/relay/relay_host.h"

namespace condroid::manager {

/// A relay that has confined itself, and waits to be told that it may begin. It ends if this object
/// is destroyed before that, so no relay runs that has not been recorded.
class StartingRelay {
public:
    /// Starts a relay in the pid namespace of the order's owner, as the user that has the order's
    /// uid in the owner's user namespace. It starts in `cgroup` if there is one and the kernel
    /// agrees. Throws Error.
    StartingRelay(const std::string& device_path, const RelayOrder& order, const Fd& cgroup);

    const Process& process() const { return process_; }
    /// Throws Error if the relay has ended.
    void begin();

private:
    Fd socket_;
    Process process_;
};

} // namespace condroid::manager
