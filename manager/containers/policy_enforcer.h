// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/probe.h"
#include "loader/device_entry.h"
#include "manager/containers/policy_view.h"

namespace condroid::manager {

struct Sender {
    static Sender unknown(condroid_verdict why) {
        return {.container = CONDROID_UNKNOWN_CONTAINER, .error = why};
    }

    Process process;
    int container = CONDROID_HOST;
    /// The verdict that refuses its request, if it could not be classified.
    std::optional<condroid_verdict> error;
    /// The release that the policy gives its container, if any.
    std::optional<binder::Release> release;

    bool is_in_container() const {
        return container > CONDROID_HOST && container <= CONDROID_MAX_ID;
    }
};

/// Applies the policy inside a manager. It classifies senders and resolves names with the BPF
/// programs' own code, and writes the same counters and verdicts as they do. While its device is
/// not loaded, every sender is the host. Only one thread may use it at a time.
class PolicyEnforcer {
public:
    /// `container_ended` is called for each container that has gone, or whose id now means other
    /// processes, before any sender is classified under the new policy.
    PolicyEnforcer(std::string path, std::function<void(int)> container_ended);
    ~PolicyEnforcer();

    /// Tells the guard that the calling process is about to claim the device, and needs no probes.
    using Announce = std::function<void()>;
    /// Calls `claim` to become the manager, after all else that can fail and does not depend on it.
    /// On a loaded device, the guard keeps containers out until the policy is enforced.
    void become_context_manager(binder::Release release,
                                const std::function<void(const Announce&)>& claim);
    /// Connects to what is loaded now. If that fails, the earlier connection stays.
    void answer_handshake(binder::Parcel& reply);

    /// Also switches to the policy of this moment, which the calls below then follow. Throws only
    /// std::bad_alloc.
    Sender classify(pid_t pid, bool one_way);
    /// Null until the device has been loaded.
    const std::shared_ptr<const PolicyView>& policy() const { return policy_; }
    /// Differs whenever the answers below may.
    std::uint64_t version() const { return version_; }
    /// Whose service a name means to a container.
    int owner_of(std::string_view name, int container) const;
    /// Whose service the host gets by this name if it has none itself; 0 for nobody's.
    int host_fallback(std::string_view name) const;
    /// The containers of which any manager has resolved a name.
    std::set<int> containers_with_requests() const;

    /// `buffer` is the request's, by which a tracer knows it.
    void record(const void* buffer, const Sender& sender, binder::Release release,
                condroid_verdict verdict, int owner = CONDROID_HOST) noexcept;
    void count(int container, condroid_verdict counter) noexcept;
    /// Has the guard deny the sender's container every call to a manager, for a while.
    void block(const Sender& sender) noexcept;

private:
    struct Connection;

    bool is_enforcing() const;
    void connect();
    void switch_policy(const Connection& connection);

    std::string path_;
    std::function<void(int)> container_ended_;
    Process self_;
    std::unique_ptr<Connection> connection_;
    std::shared_ptr<const PolicyView> policy_;
    std::uint64_t version_ = 0;
    /// The addresses of recent senders' tasks, by pid. A wrong one only costs a search.
    std::array<std::uint64_t, 1024> hints_{};
};

} // namespace condroid::manager
