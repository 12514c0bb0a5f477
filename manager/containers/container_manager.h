// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/containers/container_scope.h"
#include "manager/containers/handover.h"
#include "manager/containers/owed_notices.h"
#include "manager/containers/registry_identity.h"

namespace condroid::manager {

/// A request from its arrival until its answer.
struct PendingRequest {
    Progress progress;
    /// Who has sent it. This is set when it first has to wait.
    std::optional<Sender> sender;
    std::optional<Backlog::Entry> entry;
};

/// The state and the rules of the manager for containers. It has no thread and no descriptor, and
/// never blocks but to hand over. Every method is called under the manager's one lock.
class ContainerManager {
public:
    /// How often tick() is to be called.
    static constexpr std::chrono::seconds tick_interval{1};

    /// `self` is the object through which requests come. `dialect` is for the host, and for a root
    /// that is not Android's.
    ContainerManager(const System& system, binder::Binder& self, binder::Dialect dialect,
                     RateLimitedLog& log);

    /// Takes a record of the predecessor's. Returns false if it is of an unknown kind.
    bool restore(RecordKind kind, Fields& fields);
    /// For when this has become the device's manager. If it has not taken every record over,
    /// `orphaned` are the containers that have used an earlier one.
    void start(const std::optional<std::set<int>>& orphaned) noexcept;
    std::size_t names() const noexcept { return directory_.registry().size(); }

    /// Makes one attempt to answer a request. Returns nothing if the request has to wait until
    /// Progress::can_resume(). Any status but ok is sent instead of the reply.
    std::optional<binder::Status> serve(binder::Call& call, binder::Parcel& reply,
                                        PendingRequest& pending) noexcept;
    void tick();
    RelayPool& relays() noexcept { return pool_; }

    /// Sends the notifications that have become due. It follows each request, death notice, job and
    /// tick, so that none of them need know what it has made due.
    void send_due() noexcept {
        if (backlog_.take_change() || !directory_.new_owed().empty())
            send_owed();
    }

private:
    void on_new_policy(const PolicyView& policy, const CurrentPolicy::Ended& ended);
    void send_owed() noexcept;
    void save(RecordWriter& records);

    bool admit(const binder::Call& call, const Sender& sender, bool has_descriptors);
    binder::Status answer(binder::Call& call, const Sender& sender, binder::Parcel& reply,
                          Progress& progress);
    binder::Status answer_method(binder::Call& call, const Sender& sender, const Caller& caller,
                                 binder::Method method, binder::Parcel& reply, Progress& progress);
    binder::Status answer_ping(binder::Call& call, const Sender& sender, binder::Parcel& reply);
    binder::Status answer_other(binder::Call& call, const Sender& sender, const Caller& caller,
                                binder::Parcel& reply, Progress& progress);
    binder::Status refuse(const binder::Call& call, const Sender& sender, binder::Release release,
                          condroid_verdict why) noexcept;

    // These four are in container_manager_control.cpp.
    bool answer_control(binder::Call& call, const Sender& sender, binder::Parcel& reply,
                        Progress& progress);
    binder::Status answer_relay(binder::Call& call, const RelayRecord& relay,
                                binder::Parcel& reply);
    binder::Status answer_worker(binder::Call& call, const Caller& caller, binder::Parcel& reply,
                                 Progress& progress);
    void write_page(const std::string& last, binder::Parcel& reply) const;

    const System system_;
    const binder::Dialect dialect_;
    RateLimitedLog& log_;
    Backlog backlog_{system_.executor};
    CurrentPolicy policy_{system_.boundary,
                          std::bind_front(&ContainerManager::on_new_policy, this)};
    ContainerInfoCache container_info_{dialect_, policy_, system_.reader, backlog_, log_};
    RelayPool pool_{system_.relays, backlog_};
    RelayedShares shares_{policy_, pool_, log_};
    ContainerScope scope_{system_, policy_, container_info_, shares_, log_};
    Directory directory_{scope_};
    OwedNotices notices_{system_, backlog_, policy_,    container_info_,
                         pool_,   shares_,  directory_, log_};
    HandoverSender handover_{system_.predecessor, backlog_, log_};
    RegistryIdentity identity_ = RegistryIdentity::create();
    RegistryIdentity inherited_;
    Clock::time_point next_review_;
};

} // namespace condroid::manager
