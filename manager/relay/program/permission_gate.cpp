// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/permission_gate.h"

#include "binder/relay_protocol.h"

#include <unistd.h>

namespace condroid::relay {
namespace {

constexpr std::uint32_t check_permission_code = 1;
/// In place of "no exception", a Java service may send this and a header that begins with its size.
constexpr std::int32_t has_reply_header = -128;

/// A word that lies outside the reply reads as `otherwise`.
std::int32_t word_at(std::span<const std::byte> data, std::size_t offset, std::int32_t otherwise) {
    if (offset + sizeof otherwise <= data.size())
        std::memcpy(&otherwise, data.data() + offset, sizeof otherwise);
    return otherwise;
}

bool says_yes(const binder_transaction_data& reply) {
    const auto data = data_of(reply);
    const std::int32_t exception = word_at(data, 0, -1);
    if (reply.flags & TF_STATUS_CODE || (exception != 0 && exception != has_reply_header))
        return false;
    const std::size_t header = exception == 0 ? 0 : static_cast<std::uint32_t>(word_at(data, 4, 0));
    return word_at(data, 4 + header, 0) != 0;
}

} // namespace

bool PermissionGate::allows() {
    std::unique_lock lock(mutex_);
    const std::uint64_t question = wanted_ = asked_ + 1;
    changed_.notify_all();
    const bool allowed =
        changed_.wait_for(lock, timeout, [&] { return answered_ >= question; }) && granted_;
    if (has_served_ && !allowed)
        ::_exit(0);
    has_served_ = allowed;
    return allowed;
}

void PermissionGate::review() {
    std::unique_lock lock(mutex_);
    if (has_served_) {
        lock.unlock();
        allows();
    }
}

bool PermissionGate::fetch_service(Channel& channel) {
    const auto request = binder::RelayRequest::permission_service;
    binder_transaction_data record = record_of(std::as_bytes(std::span(&request, 1)));
    record.code = binder::relay_code;
    const auto [event, reply] = channel.call(0, record);
    if (event != BR_REPLY)
        return false;
    if (offsets_of(reply).size() == 1) {
        flat_binder_object service{};
        std::memcpy(&service, data_of(reply).data(), sizeof service);
        if (service.hdr.type == BINDER_TYPE_HANDLE && service.handle != 0) {
            service_ = service.handle;
            request_.assign(data_of(reply).begin() + sizeof service, data_of(reply).end());
            channel.put(BC_ACQUIRE, service_);
        }
    }
    channel.free(reply);
    return service_ != 0;
}

bool PermissionGate::ask(Channel& channel) {
    if (service_ == 0 && !fetch_service(channel))
        return false;
    binder_transaction_data record = record_of(request_);
    record.code = check_permission_code;
    const auto [event, reply] = channel.call(service_, record);
    if (event == BR_DEAD_REPLY) {
        channel.put(BC_RELEASE, service_);
        service_ = 0;
    }
    if (event != BR_REPLY)
        return false;
    const bool granted = says_yes(reply);
    channel.free(reply);
    return granted;
}

void PermissionGate::run(Channel& channel) {
    std::unique_lock lock(mutex_);
    for (;;) {
        changed_.wait(lock, [&] { return wanted_ > asked_; });
        ++asked_;
        lock.unlock();
        const bool had_service = service_ != 0;
        // If the service has died, its successor may have registered already.
        const bool granted = ask(channel) || (had_service && service_ == 0 && ask(channel));
        lock.lock();
        granted_ = granted;
        answered_ = asked_;
        changed_.notify_all();
    }
}

} // namespace condroid::relay
