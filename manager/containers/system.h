// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/vintf.h"
#include "base/id_map.h"
#include "manager/common/backlog.h"
#include "manager/relay/relay_host.h"
#include "policy/policy_view.h"

/// What the manager for containers needs of the kernel and of the containers. The unit tests put a
/// fake behind each interface. A method is called under the manager's lock and does not block,
/// unless it says otherwise.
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

/// The BPF programs, and their policy and counters.
class Boundary {
public:
    virtual ~Boundary() = default;

    /// While the device is not loaded, every sender is the host. Throws only std::bad_alloc.
    virtual Sender classify(pid_t pid, bool one_way) = 0;
    /// The policy under which the last sender was classified; null if the device is not loaded.
    const std::shared_ptr<const PolicyView>& policy() const { return policy_; }
    /// Connects to what is loaded now. If that fails, the earlier connection stays.
    virtual void answer_handshake(binder::Parcel& reply) = 0;

    /// Counts a request, and tells a tracer of it. `buffer` is the request's.
    virtual void record(const void* buffer, const Sender& sender, binder::Release release,
                        condroid_verdict verdict, int owner) noexcept = 0;
    virtual void count(int container, condroid_verdict counter) noexcept = 0;
    /// Has the guard deny the sender's container every call to a manager, for a while.
    virtual void block(const Sender& sender) noexcept = 0;

protected:
    std::shared_ptr<const PolicyView> policy_;
};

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

/// Reads /proc and the containers' roots. These methods can block, are called without the manager's
/// lock, and throw Error.
class ContainerReader {
public:
    virtual ~ContainerReader() = default;

    virtual void update_init(ContainerInfo& info, const PolicyView& policy,
                             const Sender& sender) = 0;
    virtual void update_manifests(ContainerInfo& info, int container, binder::Release release) = 0;
    /// The id that a process has in its own pid namespace, or 0 if it has ended.
    virtual pid_t inner_pid(pid_t pid) = 0;

    // These two do not block.

    /// The start time of a process of the host, or 0 if it has ended.
    virtual std::uint64_t start_time_of(pid_t pid) = 0;
    /// The uid that binder would show for a process now.
    virtual std::optional<uid_t> uid_of(pid_t pid) = 0;
};

/// The containers' inits, and the processes that have registered services.
class Inits {
public:
    virtual ~Inits() = default;

    /// Has the owner's init start a lazy service that `asker` has looked up.
    virtual void start_service(int asker, int owner, const std::string& name) = 0;
    /// The process is recorded as a server for as long as the result lives. Throws Error.
    virtual std::shared_ptr<const void> record_server(int container, const Process& server) = 0;
    /// For a container whose stub has started again after a crash of the manager.
    virtual void restart_lost_servers(int container) = 0;
    /// To be called every few seconds. `orphaned` are the containers whose stub has not.
    virtual void review(std::chrono::seconds elapsed, const std::set<int>& orphaned) = 0;
    virtual void remove_container(int container) noexcept = 0;
};

/// The descriptors that requests bring.
class Descriptors {
public:
    virtual ~Descriptors() = default;

    /// Whether fewer of the account's descriptors than its quota wait to be closed.
    virtual bool has_room(Account account) = 0;
    /// Takes the descriptors of a request that has been read, and its buffer if that must not be
    /// freed yet.
    virtual void take(Account account, binder::Call& call) noexcept = 0;
};

/// What a manager does to the host when it is replaced.
class PredecessorHost {
public:
    virtual ~PredecessorHost() = default;

    /// Thaws the containers that a successor has frozen. Throws Error.
    virtual void thaw() = 0;
    /// Closes the device, and ends the process. Throws Error if the device is still open.
    virtual void leave() = 0;
};

struct System {
    Executor& executor;
    Boundary& boundary;
    ContainerReader& reader;
    Inits& inits;
    Descriptors& descriptors;
    RelayHost& relays;
    PredecessorHost& predecessor;
};

} // namespace condroid::manager
