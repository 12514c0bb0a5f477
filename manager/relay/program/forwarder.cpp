// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/forwarder.h"

#include "binder/protocol.h"
#include "binder/relay_protocol.h"
#include "binder/status.h"

#include <pthread.h>
#include <thread>
#include <unistd.h>
#include <utility>

namespace condroid::relay {
namespace {

using namespace std::chrono_literals;
using binder::interface_code;
using binder::ping_code;
using binder::Status;
using Clock = std::chrono::steady_clock;

/// How long a relay lives on while no manager answers. Nothing would end it on a switch meanwhile.
constexpr auto manager_timeout = 30s;
/// How often the permission of a client that makes no calls is checked.
constexpr auto review_interval = 1s;
/// How long a one-way call waits for room in its receiver's buffer.
constexpr auto one_way_timeout = 10s;
constexpr std::size_t stack_size = 1 << 20;

/// The lowest priority, so that a call runs at that of its caller.
constexpr std::uint32_t object_flags = 19 | FLAT_BINDER_FLAG_ACCEPTS_FDS;

/// The address of the object that only the manager has.
constexpr binder_uintptr_t control_address = 1;

enum class Side : std::uint8_t { client, service };

constexpr Side other(Side side) {
    return side == Side::client ? Side::service : Side::client;
}

/// What an object of the relay stands for.
struct Target {
    std::uint32_t handle;
    Side side;

    static Target at(binder_uintptr_t address) {
        return {static_cast<std::uint32_t>(address >> 2), static_cast<Side>(address & 1)};
    }
    binder_uintptr_t address() const {
        return binder_uintptr_t{handle} << 2 | 2 | static_cast<unsigned>(side);
    }
};

/// Rewrites an object that is on its way to `destination`. Returns false if it cannot pass.
bool translate(flat_binder_object& object, Side destination) {
    const bool strong =
        object.hdr.type == BINDER_TYPE_HANDLE || object.hdr.type == BINDER_TYPE_BINDER;
    if (object.hdr.type == BINDER_TYPE_HANDLE || object.hdr.type == BINDER_TYPE_WEAK_HANDLE) {
        // Handle 0 is the manager, which nobody may call in the relay's name.
        if (object.handle == 0)
            return false;
        object.hdr.type = strong ? BINDER_TYPE_BINDER : BINDER_TYPE_WEAK_BINDER;
        object.flags = object_flags;
        object.binder = object.cookie = Target{object.handle, other(destination)}.address();
        return true;
    }
    if (object.binder == control_address)
        return false;
    // Only an object that goes home is unwrapped. Otherwise a side could get the other's handle.
    if (const Target target = Target::at(object.binder); target.side == destination) {
        object.hdr.type = strong ? BINDER_TYPE_HANDLE : BINDER_TYPE_WEAK_HANDLE;
        object.binder = object.cookie = 0;
        object.handle = target.handle;
    }
    return true;
}

/// A parcel that has arrived, as it is to be sent on. The destructor closes the descriptors that
/// came with it and frees its buffer. Until then, that buffer keeps the parcel's handles valid.
class Passing {
public:
    Passing(Channel& channel, const binder_transaction_data& received, Side destination)
        : channel_(channel), received_(received) {
        if (received.offsets_size == 0)
            return;
        copy_.assign(data_of(received).begin(), data_of(received).end());
        for (const binder_size_t offset : offsets_of(received))
            passable_ &= translate_at(offset, destination);
    }
    Passing(const Passing&) = delete;
    Passing& operator=(const Passing&) = delete;

    ~Passing() {
        for (const int descriptor : descriptors_)
            ::close(descriptor);
        channel_.free(received_);
    }

    bool passable() const { return passable_; }

    binder_transaction_data record() const {
        binder_transaction_data record =
            record_of(copy_.empty() ? data_of(received_) : copy_, offsets_of(received_));
        record.code = received_.code;
        record.flags = received_.flags;
        return record;
    }

private:
    template <typename Object>
    Object read(binder_size_t offset) const {
        Object object;
        std::memcpy(&object, copy_.data() + offset, sizeof object);
        return object;
    }

    bool translate_at(binder_size_t offset, Side destination) {
        const std::uint32_t type = read<binder_object_header>(offset).type;
        if (type == BINDER_TYPE_FD) {
            descriptors_.push_back(static_cast<int>(read<binder_fd_object>(offset).fd));
            return true;
        }
        // Only HIDL sends buffers and arrays of descriptors. The driver closes the latter itself.
        if (type == BINDER_TYPE_PTR || type == BINDER_TYPE_FDA)
            return false;
        auto object = read<flat_binder_object>(offset);
        const bool translated = translate(object, destination);
        std::memcpy(copy_.data() + offset, &object, sizeof object);
        return translated;
    }

    Channel& channel_;
    binder_transaction_data received_;
    std::vector<std::byte> copy_;
    std::vector<int> descriptors_;
    bool passable_ = true;
};

// Java turns both statuses that a relay sends into a RemoteException, which clients expect.
void reply_status(Channel& channel, Status status) {
    binder_transaction_data record = record_of(std::as_bytes(std::span(&status, 1)));
    record.flags = TF_STATUS_CODE;
    channel.reply(record);
}

// The driver delivers an object's next one-way call only when this one's buffer is freed. That
// keeps the order, and while the receiver is full it makes the sender's calls fail instead of
// vanish.
void pass_one_way(Channel& channel, std::uint32_t handle, const Passing& request) {
    constexpr auto pause = 5ms;
    for (auto waited = 0ms; channel.call(handle, request.record()).event == BR_FAILED_REPLY &&
                            channel.receiver_may_be_full() && waited < one_way_timeout;
         waited += pause)
        std::this_thread::sleep_for(pause);
}

void pass_two_way(Channel& channel, Target target, const Passing& request) {
    const auto [event, received] = channel.call(target.handle, request.record());
    if (event != BR_REPLY)
        return reply_status(channel, event == BR_DEAD_REPLY ? Status::dead_object
                                                            : Status::failed_transaction);
    const Passing reply(channel, received, other(target.side));
    if (reply.passable())
        channel.reply(reply.record());
    else
        reply_status(channel, Status::failed_transaction);
}

} // namespace

bool Forwarder::is_allowed(const binder_transaction_data& request) {
    const bool only_asks_for_type =
        (request.code == ping_code || request.code == interface_code) && request.offsets_size == 0;
    return !gated_ || Target::at(request.cookie).side == Side::client || only_asks_for_type ||
           gate_.allows();
}

void Forwarder::on_transaction(Channel& channel, const binder_transaction_data& received) {
    const bool from_manager = received.cookie == control_address;
    const Target target = Target::at(received.cookie);
    const Passing request(channel, received, from_manager ? Side::client : target.side);
    // The target may be the manager's own service, which would take that code for the relay's.
    const bool passes =
        request.passable() &&
        (from_manager || (received.code != binder::relay_code && is_allowed(received)));

    if (received.flags & TF_ONE_WAY) {
        if (passes && !from_manager)
            pass_one_way(channel, target.handle, request);
    } else if (!passes) {
        reply_status(channel, Status::failed_transaction);
    } else if (from_manager) {
        channel.reply(request.record());
    } else {
        pass_two_way(channel, target, request);
    }
}

// The relay takes and drops the same references to a handle that others have to its object. The
// driver announces a first reference to the sending thread, while that still holds the parcel.
void Forwarder::on_reference(Channel& channel, std::uint32_t command, binder_ptr_cookie node) {
    const std::uint32_t handle = Target::at(node.cookie).handle;
    const binder_handle_cookie watch{handle, handle};
    const std::lock_guard lock(mutex_);
    if (node.cookie == control_address) {
        manager_references_ += (command == BR_ACQUIRE) - (command == BR_RELEASE);
        manager_changed_.notify_one();
    } else if (command == BR_INCREFS) {
        channel.put(BC_INCREFS, handle);
        if (++wrapped_[handle] == 1)
            channel.put(BC_REQUEST_DEATH_NOTIFICATION, watch);
    } else if (command == BR_DECREFS) {
        if (--wrapped_[handle] == 0) {
            wrapped_.erase(handle);
            channel.put(BC_CLEAR_DEATH_NOTIFICATION, watch);
        }
        channel.put(BC_DECREFS, handle);
    } else {
        channel.put(command == BR_ACQUIRE ? BC_ACQUIRE : BC_RELEASE, handle);
    }
    if (command == BR_INCREFS || command == BR_ACQUIRE)
        channel.put(command == BR_INCREFS ? BC_INCREFS_DONE : BC_ACQUIRE_DONE, node);
    // A handle has one death watch, so two threads' commands for it must not overtake each other.
    if (command == BR_INCREFS || command == BR_DECREFS)
        channel.flush();
}

bool Forwarder::handle(Channel& channel, std::uint32_t command) {
    switch (command) {
    case BR_TRANSACTION:
        on_transaction(channel, channel.take<binder_transaction_data>());
        return true;
    case BR_INCREFS:
    case BR_ACQUIRE:
    case BR_RELEASE:
    case BR_DECREFS:
        on_reference(channel, command, channel.take<binder_ptr_cookie>());
        return true;
    case BR_SPAWN_LOOPER:
        // The driver asks for no other thread until this one has come.
        if (!start_thread<&Forwarder::further_looper>())
            ::_exit(1);
        return true;
    case BR_DEAD_BINDER:
        // Binder reports an object's death only when its process ends. So this is the one way to
        // pass the notice on.
        ::_exit(0);
    default:
        return false;
    }
}

template <void (Forwarder::*body)(Channel&)>
bool Forwarder::start_thread() {
    const auto entry = [](void* self) -> void* {
        auto& forwarder = *static_cast<Forwarder*>(self);
        Channel channel(forwarder.device_, forwarder);
        (forwarder.*body)(channel);
        return nullptr;
    };
    pthread_attr_t attributes;
    ::pthread_attr_init(&attributes);
    ::pthread_attr_setstacksize(&attributes, stack_size);
    pthread_t thread{};
    return ::pthread_create(&thread, &attributes, entry, this) == 0;
}

void Forwarder::first_looper(Channel& channel) {
    channel.put(BC_ENTER_LOOPER);
    channel.serve();
}

void Forwarder::further_looper(Channel& channel) {
    channel.put(BC_REGISTER_LOOPER);
    channel.serve();
}

/// Gives the manager the control object. Ends the relay if the manager does not know it.
void Forwarder::attach(Channel& channel) {
    const struct [[gnu::packed]] {
        binder::RelayRequest request = binder::RelayRequest::attach;
        flat_binder_object control{.hdr = {BINDER_TYPE_BINDER},
                                   .flags = object_flags,
                                   .binder = control_address,
                                   .cookie = control_address};
    } parcel;
    const binder_size_t offset = sizeof parcel.request;
    binder_transaction_data record =
        record_of(std::as_bytes(std::span(&parcel, 1)), std::span(&offset, 1));
    record.code = binder::relay_code;

    for (const auto deadline = Clock::now() + manager_timeout; Clock::now() < deadline;) {
        const auto [event, reply] = channel.call(0, record);
        if (event == BR_REPLY && reply.flags & TF_STATUS_CODE)
            break;
        // The first reply's buffer is never freed, so its page stays in use. The driver then need
        // not take that page off its LRU list and put it back for each small call.
        if (event == BR_REPLY && std::exchange(has_attached_, true))
            channel.free(reply);
        channel.flush();
        if (event == BR_REPLY)
            return;
        std::this_thread::sleep_for(50ms);
    }
    ::_exit(0);
}

void Forwarder::run() {
    if (!start_thread<&Forwarder::first_looper>() ||
        (gated_ && !start_thread<&Forwarder::permission_asker>()))
        ::_exit(1);
    Channel channel(device_, *this);
    const auto is_detached = [this] { return manager_references_ == 0; };
    for (;;) {
        std::unique_lock lock(mutex_);
        if (gated_)
            manager_changed_.wait_for(lock, review_interval, is_detached);
        else
            manager_changed_.wait(lock, is_detached);
        const bool detached = is_detached();
        lock.unlock();
        if (detached)
            attach(channel);
        gate_.review();
    }
}

} // namespace condroid::relay
