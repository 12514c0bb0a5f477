// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/container_init.h"
#include "manager/common/rate_limited_log.h"
#include "manager/containers/system.h"

namespace condroid::manager {

/// Reads the real /proc, and the root of each container's init.
class RootReader : public ContainerReader {
public:
    explicit RootReader(RateLimitedLog& log) : log_(log) {}

    void update_init(ContainerInfo& info, const PolicyView& policy, const Sender& sender) override;
    void update_manifests(ContainerInfo& info, int container, binder::Release release) override;
    pid_t inner_pid(pid_t pid) override { return innermost_pid(pid).value_or(0); }
    std::uint64_t start_time_of(pid_t pid) override {
        return Process::find(pid).value_or(Process()).start_time;
    }
    std::optional<uid_t> uid_of(pid_t pid) override { return effective_uid_of(pid); }

private:
    RateLimitedLog& log_;
};

} // namespace condroid::manager
