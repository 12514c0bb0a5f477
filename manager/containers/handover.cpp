// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/handover.h"

#include "binder/probe.h"
#include "loader/handshake.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

using namespace binder;
using Clock = std::chrono::steady_clock;

/// A request that waits longer than this for its container's files fails with the old manager.
constexpr std::chrono::seconds drain_timeout{2};

Error handover_error(std::string_view cause) {
    return {fmt::format("the replacement has failed, and the old manager goes on: {}", cause),
            "see the logs of both managers, and try again"};
}

} // namespace

// The watch outlasts the offer, since a successor that has stalled may freeze the containers later.
void HandoverSender::answer_offer(Call& call, Parcel& reply) {
    BinderRef receiver = call.data.object();
    if (!receiver)
        throw handover_error("the offer is malformed");
    reply.word(offer_code).int32(::getpid()).string(namespace_fingerprint());
    DeathWatch watch =
        receiver->on_death([this] { abandon(handover_error("the new one has ended")); });
    successor_ = {call.pid, std::move(receiver), std::move(watch)};
    extend_offer();
    offered_ = true;
    must_thaw_ = false;
}

void HandoverSender::call_successor(std::uint32_t code, const Parcel& request) const {
    const Status status =
        successor_.receiver->call(code, request, {.timeout = handover_timeout}).status();
    if (status != Status::ok)
        throw handover_error("a call to the new one ended with: " + to_string(status));
}

void HandoverSender::answer_transfer(const Call& call, Parcel& reply,
                                     const std::function<void(RecordWriter&)>& save) {
    if (!offered_ || call.pid != successor_.pid) {
        reply.string(handover_error("the offer has expired").what());
        return;
    }
    offered_ = false;
    try {
        workers_.finish_other_requests(drain_timeout);
        RecordWriter records([&](const Parcel& some) { call_successor(records_code, some); });
        save(records);
        records.flush();
        call_successor(commit_code, {});
        device_.disconnect();
    } catch (const std::exception& error) {
        abandon(error);
        reply.string(error.what());
        return;
    }
    exit_once_replaced();
}

// The status tells a supervisor whether to start another manager. The manager's lock is never
// released, since the other threads must not read their requests from the mapping that has gone.
void HandoverSender::exit_once_replaced() noexcept {
    try {
        const Lock lock; // The successor holds it until it serves or has ended.
        thaw_containers();
        Device device(device_.path());
        if (ping_manager(device, handover_timeout) != Status::dead_object)
            std::_Exit(0);
        throw Error("the new manager has ended just after this one had closed the device",
                    "start a manager");
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
        std::_Exit(1);
    }
}

void HandoverSender::abandon(const std::exception& why) noexcept {
    log_.note(CONDROID_HOST, why);
    offered_ = false;
    must_thaw_ = true;
    try {
        check_progress();
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
}

void HandoverSender::check_progress() {
    if (offered_ && Clock::now() > successor_.deadline) {
        offered_ = false;
        must_thaw_ = true;
        log_.note(CONDROID_HOST, handover_error("the new one has stalled"));
    }
    if (must_thaw_)
        thaw_containers();
    must_thaw_ = false;
}

/// The object that receives the records shares this, and lives as long as the device.
struct HandoverReceiver::Progress {
    Restore restore;
    bool complete = false;
    std::exception_ptr failure;

    Status receive(Call& call) {
        try {
            if (call.code == records_code)
                read_records(call.data, restore);
            else if (call.code == commit_code)
                complete = true;
            else
                return Status::unknown_transaction;
            return Status::ok;
        } catch (const std::exception&) {
            failure = std::current_exception();
            return Status::bad_value;
        }
    }
};

HandoverReceiver::HandoverReceiver(Device& device, Restore restore)
    : device_(device), progress_(std::make_shared<Progress>(Progress{std::move(restore)})) {
    const auto receiver =
        make_object("condroid.IHandover", [progress = progress_](Call& call, Parcel&) {
            return progress->receive(call);
        });
    Reply reply = device.call(manager_handle, offer_code, Parcel().object(receiver),
                              {.timeout = handover_timeout});
    if (reply.status() == Status::dead_object)
        return;
    require_answer(device, reply.status());
    if (reply.word() != offer_code)
        throw Error(fmt::format("the manager of {} cannot hand over, and goes on", device.path()),
                    "restart it when its containers can be restarted too; `condroid-bpf doctor` "
                    "says what that costs");
    const int predecessor = reply.int32();
    if (reply.string() != namespace_fingerprint())
        throw Error(fmt::format("the manager of {} sees other processes or another {} than this "
                                "one would",
                                device.path(), pins::bpffs),
                    "run both in the host's pid and mount namespaces");
    freezer_.emplace(pins::loaded() ? read_policy() : Policy(),
                     std::initializer_list<int>{predecessor, ::getpid()});
}

bool HandoverReceiver::transfer() {
    freezer_.value().freeze();
    Reply reply =
        device_.call(manager_handle, transfer_code, {}, {.timeout = 6 * handover_timeout});
    if (progress_->failure)
        std::rethrow_exception(progress_->failure);
    if (reply.status() != Status::dead_object) {
        require_answer(device_, reply.status());
        const std::string cause = reply.string();
        throw reply.ok() ? Error(cause, "try again") : handover_error(to_string(reply.status()));
    }
    return progress_->complete;
}

} // namespace condroid::manager
