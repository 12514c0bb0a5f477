// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/channel.h"

#include <cerrno>
#include <sys/ioctl.h>
#include <unistd.h>

namespace condroid::relay {
namespace {

/// BR_TRANSACTION_PENDING_FROZEN, which Linux 6.1's header lacks.
constexpr std::uint32_t queued_for_frozen = _IO('r', 20);

binder_uintptr_t address_of(const void* pointer) {
    return reinterpret_cast<binder_uintptr_t>(pointer);
}

} // namespace

std::span<const std::byte> data_of(const binder_transaction_data& record) {
    return {reinterpret_cast<const std::byte*>(record.data.ptr.buffer), record.data_size};
}

std::span<const binder_size_t> offsets_of(const binder_transaction_data& record) {
    return {reinterpret_cast<const binder_size_t*>(record.data.ptr.offsets),
            record.offsets_size / sizeof(binder_size_t)};
}

binder_transaction_data record_of(std::span<const std::byte> data,
                                  std::span<const binder_size_t> offsets) {
    binder_transaction_data record{.data_size = data.size(), .offsets_size = offsets.size_bytes()};
    record.data.ptr = {address_of(data.data()), address_of(offsets.data())};
    return record;
}

// The driver stops writing at a transaction that fails. The rest stays queued for the next time.
void Channel::transfer(bool read) {
    binder_write_read buffers{.write_size = queued_,
                              .write_buffer = address_of(output_.data()),
                              .read_size = read ? input_.size() : 0,
                              .read_buffer = address_of(input_.data())};
    if (::ioctl(device_, BINDER_WRITE_READ, &buffers) < 0 && errno != EINTR)
        ::_exit(1);
    queued_ -= buffers.write_consumed;
    if (queued_ > 0)
        std::memmove(output_.data(), output_.data() + buffers.write_consumed, queued_);
    if (read) {
        size_ = buffers.read_consumed;
        position_ = 0;
    }
}

std::uint32_t Channel::next_command() {
    while (position_ == size_)
        transfer(true);
    return take<std::uint32_t>();
}

void Channel::dispatch(std::uint32_t command) {
    if (command != BR_NOOP && !handler_.handle(*this, command))
        position_ += _IOC_SIZE(command);
}

Channel::Outcome Channel::await(bool wants_reply) {
    for (;;) {
        switch (const std::uint32_t command = next_command()) {
        case BR_TRANSACTION_COMPLETE:
        case queued_for_frozen:
            if (!wants_reply)
                return {BR_TRANSACTION_COMPLETE};
            break;
        case BR_REPLY:
            return {BR_REPLY, take<binder_transaction_data>()};
        case BR_DEAD_REPLY:
            return {BR_DEAD_REPLY};
        case BR_FAILED_REPLY:
        case BR_FROZEN_REPLY:
            return {BR_FAILED_REPLY};
        default:
            dispatch(command);
        }
    }
}

Channel::Outcome Channel::call(std::uint32_t handle, binder_transaction_data request) {
    request.target = {.handle = handle};
    put(BC_TRANSACTION, request);
    return await(!(request.flags & TF_ONE_WAY));
}

void Channel::reply(const binder_transaction_data& record) {
    put(BC_REPLY, record);
    await(false);
}

// The Rust driver of some kernels never gives a cause.
bool Channel::receiver_may_be_full() const {
    binder_extended_error error{};
    ::ioctl(device_, BINDER_GET_EXTENDED_ERROR, &error);
    return error.param == -ENOSPC || error.param == 0;
}

void Channel::serve() {
    for (;;)
        dispatch(next_command());
}

} // namespace condroid::relay
