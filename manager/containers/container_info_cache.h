// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/rate_limited_log.h"
#include "manager/containers/current_policy.h"
#include "manager/request.h"

#include <unordered_map>

namespace condroid::manager {

/// What the manager has read of each container's init, and of the host: the uid map, the Android
/// release and the manifests.
///
/// A failure is never cached. It is logged if an earlier reading can be used in its place, and
/// thrown otherwise.
class ContainerInfoCache {
public:
    ContainerInfoCache(binder::Dialect own, const CurrentPolicy& policy, ContainerReader& reader,
                       Backlog& backlog, RateLimitedLog& log)
        : own_(own), policy_(policy), reader_(reader), backlog_(backlog), log_(log) {}

    /// Returns nothing if the request has to wait, as the first of a container's process does.
    std::optional<Caller> identify(const Sender& sender, uid_t uid, Progress& progress);

    /// Whether the manifests of the sender's container and of the host have been checked since the
    /// request came. If not, it has to wait.
    bool check_manifests(const Sender& sender, const Caller& caller, Progress& progress);
    /// As they were last read; null if they never were.
    const android::Vintf* manifests_of(int container) const;

    /// For a container that has ended.
    void forget(int container) noexcept;

private:
    struct ProcessInfo {
        std::uint64_t start_time = 0;
        int container = CONDROID_HOST;
        std::shared_ptr<const InitInfo> init;
        pid_t own_pid = 0;
    };
    class ProcessReading;
    class ManifestReading;

    std::shared_ptr<ContainerInfo> entry_of(int container);
    binder::Release release_of(const Sender& sender, const InitInfo& init) const;
    Caller caller_of(const Sender& sender, uid_t uid, const ProcessInfo& process) const;

    const binder::Dialect own_;
    const CurrentPolicy& policy_;
    ContainerReader& reader_;
    Backlog& backlog_;
    RateLimitedLog& log_;
    std::unordered_map<pid_t, ProcessInfo> processes_;
    /// A job that is reading holds the entry that it will update. If the container ends meanwhile,
    /// the next holder of its id has another.
    std::map<int, std::shared_ptr<ContainerInfo>> containers_;
};

} // namespace condroid::manager
