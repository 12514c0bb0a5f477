// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/vintf.h"
#include "manager/containers/policy_enforcer.h"
#include "manager/containers/worker_pool.h"
#include "manager/request.h"

#include <unordered_map>

namespace condroid::manager {

/// What the manager knows of the system in each container, and of the host's. It is learnt from
/// the roots of their processes, on threads that have stepped aside.
class ContainerInfoCache {
public:
    ContainerInfoCache(binder::Dialect own, WorkerPool& workers, RateLimitedLog& log)
        : own_(own), workers_(workers), log_(log) {}

    /// Whether caller_of() has all that it needs to know of this process.
    bool knows(const Sender& sender) const;
    /// Reads the process's uid map and Android release. Drops the lock while it reads.
    void load_process_info(const Sender& sender);
    Caller caller_of(const Sender& sender, uid_t uid);

    /// Reads the manifests of the sender's system and the host's, if they have changed. Others may
    /// work meanwhile.
    void refresh_manifests(const Sender& sender, binder::Release release);
    /// As they were last read; null if never.
    const android::Vintf* manifests_of(int container) const;

    /// Asks a container's init to start a service, unless that is being asked already.
    void start(int container, const std::string& name, pid_t asker);
    /// For a container whose id may now be another's.
    void forget(int container);

private:
    struct UidRange {
        uid_t inside;
        uid_t outside;
        uid_t count;
    };
    struct ProcessInfo {
        Sender sender;
        std::optional<binder::Release> release; ///< as its root has it
        std::vector<UidRange> uids;
        pid_t own_pid = 0;
    };
    struct System {
        std::optional<binder::Release> release; ///< for processes whose root cannot be read now
        std::shared_ptr<const android::Vintf> manifests;
        std::set<std::string> starting;
    };

    static void read_ids(ProcessInfo& info);
    void refresh_manifests_in(const Sender& sender, binder::Release release);

    binder::Dialect own_;
    WorkerPool& workers_;
    RateLimitedLog& log_;
    std::unordered_map<pid_t, ProcessInfo> processes_;
    std::map<int, System> container_info_;
};

} // namespace condroid::manager
