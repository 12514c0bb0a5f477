// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/mapped.h"
#include "binder/probe.h"
#include "loader/device_entry.h"
#include "policy/policy_store.h"
#include "policy/policy_table.h"

#include <set>

namespace condroid::manager {

struct Sender {
    Process process;
    int container = CONDROID_HOST;
    std::optional<condroid_verdict> error;
    std::optional<binder::Release> release; ///< that the policy gives its container

    bool is_in_container() const {
        return container > CONDROID_HOST && container <= CONDROID_MAX_ID;
    }
};

/// The boundary, for a manager that applies it itself: the programs' own code places its senders
/// and resolves their names, and it keeps the same books. While its device is not loaded, every
/// sender is the host. Only one thread may use it at a time.
class PolicyEnforcer {
public:
    /// `rebound` is told of each container that has gone, or whose id now means other processes.
    PolicyEnforcer(std::string path, std::function<void(int)> rebound);
    ~PolicyEnforcer();

    /// Calls `claim` to become the manager. On a loaded device, no request passes unjudged.
    void become_context_manager(binder::Release release, const std::function<void()>& claim);
    void answer_handshake(binder::Parcel& reply);

    /// Also takes up the policy of this moment, to which the calls below answer.
    Sender classify(pid_t pid, bool one_way);
    std::uint64_t version() const { return version_; }
    int owner_of(std::string_view name, int container) const;
    /// Whose service the host gets by this name if it has none itself; 0 for nobody's.
    int host_fallback(std::string_view name) const;
    /// All who share anything.
    const std::set<int>& share_owners() const { return share_owners_; }

    /// `buffer` is the request's, by which a tracer knows it.
    void record(const void* buffer, const Sender& sender, binder::Release release,
                condroid_verdict verdict, int owner = CONDROID_HOST);
    void count(int container, condroid_verdict counter);

private:
    struct Loaded;
    struct ContainerSlot {
        std::uint64_t binding = 0;
        std::optional<binder::Release> release;
    };

    void connect();
    void take_up_policy();

    std::string path_;
    std::function<void(int)> rebound_;
    std::unique_ptr<Loaded> loaded_;
    std::uint64_t version_ = 0;
    std::vector<ContainerSlot> slots_{CONDROID_MAX_ID + 1};
    std::set<int> share_owners_;
    /// Where recent senders' tasks were, by pid. A wrong one only costs a search.
    std::array<std::uint64_t, 1024> hints_{};
};

} // namespace condroid::manager
