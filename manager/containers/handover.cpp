// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/handover.h"

#include "loader/handshake.h"
#include "policy/pins.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::manager {
namespace {

using namespace binder;
using namespace std::chrono_literals;

/// How long a transfer waits for a request that waits for files. Their server may be frozen.
constexpr auto files_timeout = 2s;
/// How long it waits for any other, which is then refused.
constexpr auto requests_timeout = 8s;

Error handover_error(std::string_view cause) {
    return {fmt::format("the replacement has failed, and the old manager goes on: {}", cause),
            "see the logs of both managers, and try again"};
}

void require_in_time(const Reply& reply, const SuccessorHost& host) {
    if (reply.status() == Status::timed_out)
        throw Error(fmt::format("the manager of {} has not moved for {} s, so it was not replaced, "
                                "and keeps its names",
                                host.device_path(), handover_timeout.count()),
                    "resume it if it is stopped or being debugged, and try again; killing it would "
                    "lose every name");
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

/// Returns false if no request that came before the transfer is left. A container never forgives a
/// request that finds the manager dead, so one that takes too long is refused instead.
bool HandoverSender::await_earlier_requests(Progress& transfer) {
    const Clock::time_point now = backlog_.now();
    const Clock::duration waited = now - successor_.asked.emplace(successor_.asked.value_or(now));
    const std::list<Progress*>& waiting = backlog_.waiting();
    const auto later = std::ranges::find(waiting, &transfer);
    if (later == waiting.begin())
        return false;
    for (auto at = waiting.begin(); at != later; ++at)
        if (Progress& request = **at; request.awaited()->kind == Work::Kind::turn)
            request.awaited()->finish();
        else if (waited >=
                 (Work::reads_files(request.awaited()->kind) ? files_timeout : requests_timeout))
            request.cancel(std::make_exception_ptr(
                Error("a request was refused, since it kept a replacement waiting",
                      "check the file systems in its root, and its relays")));
    extend_offer();
    if (now >= successor_.next_sign_of_life) {
        successor_.next_sign_of_life = now + 500ms;
        call_successor(records_code, {});
    }
    transfer.await(backlog_.next_answer(), now + 1s);
    return true;
}

void HandoverSender::answer_transfer(const Call& call, Parcel& reply, Progress& progress,
                                     const std::function<void(RecordWriter&)>& save) {
    if (!offered_ || call.pid != successor_.pid) {
        reply.string(handover_error("the offer has expired").what());
        return;
    }
    try {
        if (await_earlier_requests(progress))
            return;
        offered_ = false;
        RecordWriter records([&](const Parcel& some) { call_successor(records_code, some); });
        save(records);
        records.flush();
        call_successor(commit_code, {});
        host_.leave();
    } catch (const std::exception& error) {
        abandon(error);
        reply.string(error.what());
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
    if (offered_ && backlog_.now() > successor_.deadline) {
        offered_ = false;
        must_thaw_ = true;
        log_.note(CONDROID_HOST, handover_error("the new one has stalled"));
    }
    if (must_thaw_)
        host_.thaw();
    must_thaw_ = false;
}

/// The object that receives the records shares this, and lives as long as the device.
struct HandoverReceiver::Received {
    /// Null once the HandoverReceiver has gone.
    SuccessorHost* host;
    Fields::Read restore;
    bool complete = false;
    std::exception_ptr failure;

    Status receive(Call& call) {
        if (!host)
            return Status::dead_object;
        host->note_progress();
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

HandoverReceiver::HandoverReceiver(SuccessorHost& host, Fields::Read restore)
    : host_(host), received_(std::make_shared<Received>(Received{&host, std::move(restore)})) {
    const auto receiver =
        make_object("condroid.IHandover", [received = received_](Call& call, Parcel&) {
            return received->receive(call);
        });
    Reply reply = host.call_manager(offer_code, Parcel().object(receiver), handover_timeout);
    if (reply.status() == Status::dead_object)
        return;
    require_in_time(reply, host);
    if (reply.word() != offer_code)
        throw Error(
            fmt::format("the manager of {} cannot hand over, and goes on", host.device_path()),
            "restart it when its containers can be restarted too; `condroid-bpf doctor` says what "
            "that costs");
    const int predecessor = reply.int32();
    if (reply.string() != namespace_fingerprint())
        throw Error(fmt::format("the manager of {} sees other processes or another {} than this "
                                "one would",
                                host.device_path(), pins::bpffs),
                    "run both in the host's pid and mount namespaces");
    host.prepare(predecessor);
    has_predecessor_ = true;
}

HandoverReceiver::~HandoverReceiver() {
    received_->host = nullptr;
}

bool HandoverReceiver::transfer() {
    host_.freeze();
    Reply reply = host_.call_manager(transfer_code, {}, handover_timeout);
    host_.note_progress();
    if (received_->failure)
        std::rethrow_exception(received_->failure);
    if (reply.status() != Status::dead_object) {
        require_in_time(reply, host_);
        const std::string cause = reply.string();
        throw reply.ok() ? Error(cause, "try again") : handover_error(to_string(reply.status()));
    }
    return received_->complete;
}

} // namespace condroid::manager
