// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/vintf.h"
#include "manager/containers/container_init.h"
#include "manager/containers/policy_enforcer.h"
#include "manager/containers/worker_pool.h"
#include "manager/request.h"

#include <unordered_map>

namespace condroid::manager {

/// What the manager has read of each container's init, and of the host: the uid map, the Android
/// release and the manifests.
///
/// The functions that read drop the manager's lock meanwhile. A failure is never cached. It is
/// logged if an earlier reading can be used in its place, and thrown otherwise.
class ContainerInfoCache {
public:
    ContainerInfoCache(binder::Dialect own, const PolicyEnforcer& enforcer, WorkerPool& workers,
                       RateLimitedLog& log)
        : own_(own), enforcer_(enforcer), workers_(workers), log_(log) {}

    /// Returns nothing for a process of a container that load_caller() has not seen yet.
    std::optional<Caller> find_caller(const Sender& sender, uid_t uid) const;
    /// Reads what is needed to answer a new process of a container.
    Caller load_caller(const Sender& sender, uid_t uid);

    /// Reads the manifests of the sender's container and of the host, if they have changed.
    void refresh_manifests(const Sender& sender, binder::Release release);
    /// As they were last read; null if they never were.
    const android::Vintf* manifests_of(int container) const;

    /// For a container that has ended.
    void forget(int container) noexcept;

private:
    /// What is read from a container's init. It does not change while that lives.
    struct InitInfo {
        std::optional<Process> process;
        IdMap uids;
        std::optional<binder::Release> release;
    };
    struct ContainerInfo {
        std::shared_ptr<const InitInfo> init;
        std::shared_ptr<const android::Vintf> manifests;
    };
    struct ProcessInfo {
        std::uint64_t start_time = 0;
        int container = CONDROID_HOST;
        std::shared_ptr<const InitInfo> init;
        pid_t own_pid = 0;
    };

    std::shared_ptr<ContainerInfo> entry_of(int container);
    Caller caller_of(const Sender& sender, uid_t uid, const ProcessInfo& process) const;

    // These two run without the lock, on a copy of an entry.
    void update_init(ContainerInfo& info, const PolicyView& policy, const Sender& sender) const;
    void update_manifests(ContainerInfo& info, int container, binder::Release release) const;

    const binder::Dialect own_;
    const PolicyEnforcer& enforcer_;
    WorkerPool& workers_;
    RateLimitedLog& log_;
    std::unordered_map<pid_t, ProcessInfo> processes_;
    /// A thread that is reading holds the entry that it will update. If the container ends
    /// meanwhile, the next holder of its id has another.
    std::map<int, std::shared_ptr<ContainerInfo>> containers_;
};

} // namespace condroid::manager
