// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_manager.h"

#include "binder/manager_control.h"
#include "binder/registry_id.h"
#include "binder/worker_protocol.h"
#include "bpf/rules/block.h"
#include "manager/aidl_manager.h"
#include "manager/system_transactions.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

using namespace binder;
using Shortfall = Progress::Shortfall;

bool needs_manifests(const Request& request) {
    return row_of(request.method).first == Argument::manifest_name ||
           (request.method == Method::add_service && request.stability == Stability::vintf);
}

/// Like the probes, this accepts exactly what the method takes.
bool is_well_formed(const Request& request, const Reader& data) {
    const MethodRow& row = row_of(request.method);
    return data.ok() && data.remaining() == 0 && data.view().offsets.size() == row.objects;
}

bool brings_descriptors(const ParcelView& request) noexcept {
    bool found = false;
    return !request.offsets.empty() &&
           (for_each_descriptor(request, [&](int) { found = true; }) || found);
}

condroid_verdict verdict_for(Shortfall shortfall) {
    return shortfall == Shortfall::quota ? CONDROID_OVER_QUOTA : CONDROID_MANAGER_ERROR;
}

} // namespace

ContainerManager::ContainerManager(const System& system, Binder& self, Dialect dialect,
                                   RateLimitedLog& log)
    : system_(system), dialect_(dialect), log_(log),
      next_review_(backlog_.now() + client_review_interval) {
    directory_.add_manager(self, dialect.header);
}

// The command that withdrew a share has ended its relays already, unless it was killed.
void ContainerManager::on_new_policy(const PolicyView& policy, const CurrentPolicy::Ended& ended) {
    for (int id = 1; ended.any() && id <= CONDROID_MAX_ID; ++id)
        if (ended[id]) {
            directory_.remove_container(id);
            container_info_.forget(id);
            system_.inits.remove_container(id);
            identity_.orphaned.erase(id);
        }
    pool_.review(policy.for_relays(), policy.shares());
}

/// The state that goes through a replacement. Each part has its own kinds of record.
void ContainerManager::save(RecordWriter& records) {
    notices_.follow_relays();
    directory_.save(records);
    identity_.save(records, pool_.known_front());
}

bool ContainerManager::restore(RecordKind kind, Fields& fields) {
    policy_.catch_up();
    return directory_.restore(kind, fields) ||
           inherited_.restore(kind, fields, pool_.known_front());
}

// A predecessor has gone by now, so a failure must not end this manager. A relay that is not
// adopted ends itself when its attach is refused.
void ContainerManager::start(const std::optional<std::set<int>>& orphaned) noexcept {
    try {
        if (orphaned)
            identity_.orphaned = *orphaned;
        else
            identity_ = std::move(inherited_);
        pool_.adopt_recorded();
        policy_.refresh();
        pool_.review(policy_->for_relays(), policy_->shares());
        pool_.check_timeouts();
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
}

void ContainerManager::tick() {
    handover_.check_progress();
    policy_.refresh();
    pool_.check_timeouts();
    backlog_.note_change(); // The last attempt to send the notifications may have failed.
    if (backlog_.now() < next_review_)
        return;
    next_review_ = backlog_.now() + client_review_interval;
    directory_.review_clients();
    system_.inits.review(client_review_interval, identity_.orphaned);
    constexpr auto stuck_after = 2 * client_review_interval;
    for (const Account& account : backlog_.stuck_in_files(stuck_after))
        log_.note(account.container,
                  Error(fmt::format("its files have not answered for {} s", stuck_after.count()),
                        "check the file systems in its root"));
}

void ContainerManager::send_owed() noexcept {
    if (notices_.is_idle())
        return;
    try {
        // An attempt can be the first to see a switch, which makes more notifications due.
        do {
            policy_.refresh();
            notices_.follow_relays();
        } while (notices_.send() && backlog_.take_change());
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
}

std::optional<Status> ContainerManager::serve(Call& call, Parcel& reply,
                                              PendingRequest& pending) noexcept {
    const Reader unread = call.data;
    const bool has_descriptors = brings_descriptors(unread.view());
    Progress& progress = pending.progress;
    Sender sender = Sender::unknown(CONDROID_MANAGER_ERROR);
    Status status = Status::unknown_transaction;
    try {
        sender = policy_.classify(call.pid, call.flags & TF_ONE_WAY);
        if (pending.sender) {
            // While it waited, its sender may have ended, or have been moved to another container.
            if (!sender.error && (sender.process != pending.sender->process ||
                                  sender.container != pending.sender->container))
                sender = Sender::unknown(CONDROID_UNKNOWN_SENDER);
            progress.resume();
        }
        if (pending.sender || admit(call, sender, has_descriptors))
            status = answer(call, sender, reply, progress);
        if (progress.awaited()) {
            if (!pending.entry)
                pending.entry.emplace(backlog_, Account::of(sender.container, call.uid), progress);
            pending.sender = sender;
            call.data = unread;
            reply.clear();
            return std::nullopt;
        }
    } catch (const std::exception& error) {
        log_.note(sender.container, error);
        status = refuse(call, sender, default_release, verdict_for(shortfall_of(error)));
    }
    pending.entry.reset();
    if (has_descriptors)
        system_.descriptors.take(Account::of(sender.container, call.uid), call);
    return status;
}

Status ContainerManager::refuse(const Call& call, const Sender& sender, Release release,
                                condroid_verdict why) noexcept {
    system_.boundary.record(call.data.view().data.data(), sender, release, why, CONDROID_HOST);
    return is_legacy(release) ? Status::refused : Status::unknown_transaction;
}

/// The driver has already copied the request and installed its descriptors. So a container that is
/// past a limit on either is also kept from sending more.
bool ContainerManager::admit(const Call& call, const Sender& sender, bool has_descriptors) {
    const ParcelView& request = call.data.view();
    if (is_oversized(request.data.size(), request.offsets.size_bytes(), 0))
        system_.boundary.block(sender);
    const Account account = Account::of(sender.container, call.uid);
    if (!has_descriptors || system_.descriptors.has_room(account))
        return true;
    system_.boundary.block(sender);
    log_.note(sender.container, quota_error(account, Resource::descriptors));
    refuse(call, sender, dialect_.release, CONDROID_OVER_QUOTA);
    return false;
}

Status ContainerManager::answer(Call& call, const Sender& sender, Parcel& reply,
                                Progress& progress) {
    if (const RelayRecord* relay = pool_.record_of(sender.process))
        return answer_relay(call, *relay, reply);
    if (!sender.is_in_container() && answer_control(call, sender, reply, progress))
        return Status::ok;
    if (sender.error)
        return refuse(call, sender, dialect_.release, *sender.error);
    if (call.code == ping_code)
        return answer_ping(call, sender, reply);

    const std::optional<Caller> caller = container_info_.identify(sender, call.uid, progress);
    if (!caller)
        return Status::ok;
    const std::optional<Method> method = method_of(caller->dialect.release, call.code);
    return method ? answer_method(call, sender, *caller, *method, reply, progress)
                  : answer_other(call, sender, *caller, reply, progress);
}

Status ContainerManager::answer_method(Call& call, const Sender& sender, const Caller& caller,
                                       Method method, Parcel& reply, Progress& progress) {
    const Release release = caller.dialect.release;
    call.data.token(caller.dialect, manager_descriptor);
    Request request = Request::read(caller, method, call.data);
    if (!is_well_formed(request, call.data)) {
        // By these statuses a client detects the header word, and tells Android 10 from 11.
        const Status status = refuse(call, sender, release, CONDROID_MALFORMED);
        return call.data.status() == Status::bad_type && !is_legacy(release) ? Status::bad_type
                                                                             : status;
    }
    if (needs_manifests(request) && !container_info_.check_manifests(sender, caller, progress))
        return Status::ok;

    // The boundary gives no start time until it is loaded, and the host's servers can come first.
    if (caller.start_time == 0 && (method == Method::add_service || method == Method::legacy_add))
        request.caller.start_time = system_.reader.start_time_of(caller.pid);
    request.progress = &progress;
    const auto [verdict, owner] = scope_.resolve(request);
    const Status status = directory_.answer(request, reply);
    if (!progress.awaited())
        system_.boundary.record(
            call.data.view().data.data(), sender, release,
            progress.shortfall == Shortfall::none ? verdict : verdict_for(progress.shortfall),
            owner);
    return status;
}

/// A ping is the same in every release, so it never waits for a container's files.
Status ContainerManager::answer_ping(Call& call, const Sender& sender, Parcel& reply) {
    // The words of a RegistryPing, and then those of a RegistryReply.
    if (call.data.word() == registry_ping_magic) {
        if (call.data.boolean() && identity_.orphaned.erase(sender.container) > 0)
            system_.inits.restart_lost_servers(sender.container);
        reply.word(registry_ping_magic).word(0).uint64(identity_.id);
    }
    system_.boundary.record(call.data.view().data.data(), sender,
                            sender.release.value_or(dialect_.release), CONDROID_UNCHANGED,
                            CONDROID_HOST);
    return Status::ok;
}

Status ContainerManager::answer_other(Call& call, const Sender& sender, const Caller& caller,
                                      Parcel& reply, Progress& progress) {
    const Release release = caller.dialect.release;
    Status status = Status::ok;
    if (call.code == worker_code && scope_.is_worker(caller))
        status = answer_worker(call, caller, reply, progress);
    else if (call.code == interface_code && !is_legacy(release))
        reply.string(manager_descriptor);
    else if (is_legacy(release) || !answer_system_call(call, caller, reply))
        return refuse(call, sender, release, CONDROID_UNKNOWN_CODE);
    system_.boundary.record(call.data.view().data.data(), sender, release, CONDROID_UNCHANGED,
                            CONDROID_HOST);
    return status;
}

} // namespace condroid::manager
