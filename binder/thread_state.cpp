// SPDX-License-Identifier: Apache-2.0
#include "binder/thread_state.h"

#include "binder/device.h"
#include "binder/write_read.h"

#include <algorithm>
#include <climits>
#include <poll.h>

namespace condroid::binder {
namespace {

/// BR_TRANSACTION_PENDING_FROZEN, which Linux 6.1's header lacks.
constexpr std::uint32_t queued_for_frozen = _IO('r', 20);
/// What the C manager reads at a time.
constexpr std::size_t write_only_read_size = 128;

binder_transaction_data record_of(ParcelView parcel, std::uint32_t flags) {
    binder_transaction_data record{};
    record.flags = flags;
    record.data_size = parcel.data.size();
    record.offsets_size = parcel.offsets.size_bytes();
    record.data.ptr.buffer = address_of(parcel.data.data());
    record.data.ptr.offsets = address_of(parcel.offsets.data());
    return record;
}

} // namespace

ParcelView view_of(const binder_transaction_data& record) noexcept {
    return {{pointer_to<const std::byte>(record.data.ptr.buffer),
             static_cast<std::size_t>(record.data_size)},
            {pointer_to<const binder_size_t>(record.data.ptr.offsets),
             static_cast<std::size_t>(record.offsets_size / sizeof(binder_size_t))}};
}

/// Publishes the local objects of a parcel while it is being sent. The driver tells only the
/// sending thread of the receiver's reference, and another looper can get a call for the object
/// before that thread has read this.
class ThreadState::Sending {
public:
    Sending(Device& device, std::span<const BinderRef> objects) : Sending(device) {
        for (std::size_t count = 1; const BinderRef& sent : objects) {
            if (const binder_uintptr_t cookie = cookie_of(sent))
                device_.hold(*pointer_to<Object>(cookie));
            held_ = objects.first(count++);
        }
    }
    Sending(const Sending&) = delete;
    /// Every call runs this, and most have no object.
    [[gnu::always_inline]] ~Sending() {
        for (const BinderRef& sent : held_)
            if (const binder_uintptr_t cookie = cookie_of(sent))
                device_.let_go(cookie);
    }

private:
    /// Once this has run, the destructor runs even if the other constructor throws.
    explicit Sending(Device& device) noexcept : device_(device) {}

    /// It is 0 for the object of another process, and for a file descriptor.
    static binder_uintptr_t cookie_of(const BinderRef& sent) {
        return sent ? sent->flatten().cookie : 0;
    }

    Device& device_;
    std::span<const BinderRef> held_;
};

template <typename T>
T ThreadState::take() noexcept {
    T value;
    std::memcpy(&value, in_.data() + in_position_, sizeof value);
    in_position_ += sizeof value;
    return value;
}

/// One system call. Returns false if it was interrupted.
bool ThreadState::transfer(bool read) {
    const std::size_t room = style_ == ReplyStyle::write_only ? write_only_read_size : in_.size();
    binder_write_read buffers{.write_size = out_.size(),
                              .write_buffer = address_of(out_.data()),
                              .read_size = read ? room : 0,
                              .read_buffer = read ? address_of(in_.data()) : 0};
    const int result = condroid_write_read(device_.fd(), &buffers);
    const int cause = errno;
    out_.drop_first(static_cast<std::size_t>(buffers.write_consumed));
    if (result < 0 && cause != EINTR)
        throw os_error("talk to " + device_.path(), cause);
    if (read) {
        in_size_ = static_cast<std::size_t>(buffers.read_consumed);
        in_position_ = 0;
    }
    return result >= 0;
}

void ThreadState::flush() {
    while (out_.size() > 0 && !transfer(false)) {
    }
}

bool ThreadState::wait_until(std::chrono::steady_clock::time_point deadline) {
    using namespace std::chrono;
    flush();
    for (;;) {
        const auto left = ceil<milliseconds>(deadline - steady_clock::now()).count();
        pollfd readable{.fd = device_.fd(), .events = POLLIN};
        const int ready =
            ::poll(&readable, 1, static_cast<int>(std::clamp<std::int64_t>(left, 0, INT_MAX)));
        if (ready >= 0)
            return ready > 0;
        if (errno != EINTR)
            throw os_error("wait on " + device_.path());
    }
}

/// Reads until the transaction just written is answered, or only accepted.
Reply ThreadState::await(bool wants_reply, Deadline deadline) {
    const auto timeout =
        deadline ? *deadline - std::chrono::steady_clock::now() : std::chrono::nanoseconds();
    for (;;) {
        while (in_position_ == in_size_) {
            if (deadline && !wait_until(*deadline))
                return Reply(Status::timed_out);
            transfer(true);
        }
        switch (const auto command = take<std::uint32_t>()) {
        case BR_NOOP:
            break;
        case BR_TRANSACTION_COMPLETE:
        case queued_for_frozen:
            if (!wants_reply)
                return Reply();
            break;
        case BR_REPLY:
            return {device_, take<binder_transaction_data>()};
        case BR_DEAD_REPLY:
            return Reply(Status::dead_object);
        case BR_FAILED_REPLY:
        case BR_FROZEN_REPLY:
            return Reply(Status::failed_transaction);
        default:
            handle(command);
            // A nested call shows that the receiver is at work.
            if (deadline && command == BR_TRANSACTION)
                deadline = std::chrono::steady_clock::now() + timeout;
        }
    }
}

Reply ThreadState::call(std::uint32_t handle, std::uint32_t code, ParcelView request,
                        const CallOptions& options) {
    const Sending sending(device_, request.objects);
    binder_transaction_data record = record_of(request, options.flags);
    record.target.handle = handle;
    record.code = code;
    device_.put_spent_buffer(out_);
    out_.put(BC_TRANSACTION, record);

    Deadline deadline;
    if (options.timeout)
        deadline = std::chrono::steady_clock::now() + *options.timeout;
    Reply reply = await(!(options.flags & TF_ONE_WAY), deadline);
    // A peer that sends the same status sends it in a buffer.
    if (reply.status() == Status::timed_out && !reply.view().data.data())
        device_.abandon_call(request);
    handle_rest();
    flush();
    return reply;
}

bool ThreadState::receive() {
    if (style_ == ReplyStyle::write_only)
        flush();
    return transfer(true);
}

bool ThreadState::serve() {
    const bool undisturbed = receive();
    handle_rest();
    return undisturbed;
}

void ThreadState::handle_rest() {
    while (in_position_ < in_size_)
        handle(take<std::uint32_t>());
}

void ThreadState::handle(std::uint32_t command) {
    switch (command) {
    case BR_TRANSACTION:
        return answer(take<binder_transaction_data>());
    case BR_TRANSACTION_SEC_CTX:
        return answer(take<binder_transaction_data_secctx>().transaction_data);
    case BR_INCREFS: {
        // The parcel that carried the object is still being sent, and keeps it alive until now.
        const auto node = take<binder_ptr_cookie>();
        if (node.cookie != 0)
            device_.hold(*pointer_to<Object>(node.cookie));
        out_.put(BC_INCREFS_DONE, node);
        return;
    }
    case BR_ACQUIRE:
        out_.put(BC_ACQUIRE_DONE, take<binder_ptr_cookie>());
        return;
    case BR_DECREFS:
        return device_.let_go(take<binder_ptr_cookie>().cookie);
    case BR_DEAD_BINDER: {
        const auto cookie = take<binder_uintptr_t>();
        device_.send(Commands().put(BC_DEAD_BINDER_DONE, cookie));
        return device_.report_death(cookie);
    }
    default:
        in_position_ += _IOC_SIZE(command);
    }
}

void ThreadState::answer(const binder_transaction_data& request) {
    Call call{request.code, request.flags, request.sender_pid, request.sender_euid,
              Reader(view_of(request), &device_)};
    Parcel reply;
    const std::shared_ptr<Object> target = device_.local(request.cookie);
    const Status status = target ? target->dispatch(call, reply) : Status::dead_object;
    const bool wants_reply = !(request.flags & TF_ONE_WAY);
    const Sending sending(device_, reply.view().objects);

    if (!call.keep_buffer && style_ != ReplyStyle::free_later)
        out_.put(BC_FREE_BUFFER, request.data.ptr.buffer);
    if (wants_reply) {
        out_.put(BC_REPLY, status == Status::ok
                               ? record_of(reply, 0)
                               : record_of({std::as_bytes(std::span(&status, 1))}, TF_STATUS_CODE));
        if (style_ == ReplyStyle::write_only)
            flush();
        else
            await(false, std::nullopt);
    }
    if (!call.keep_buffer && style_ == ReplyStyle::free_later)
        out_.put(BC_FREE_BUFFER, request.data.ptr.buffer);
}

} // namespace condroid::binder
