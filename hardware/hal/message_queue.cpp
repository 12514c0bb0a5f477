// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/message_queue.h"

#include "hardware/hal/hal_object.h"

#include <atomic>
#include <climits>
#include <cstring>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace condroid::hardware {
namespace {

using Counter = std::atomic<std::uint64_t>;
using EventFlag = std::atomic<std::uint32_t>;

/// An android.hardware.common.fmq.GrantorDescriptor: a region of one of the queue's files.
struct Grantor {
    std::uint32_t file;
    std::uint32_t offset;
    std::uint64_t extent;
};
enum GrantorIndex { read_counter, write_counter, ring, event_flag, grantor_count };

/// The value of `flags` for a synchronized queue.
constexpr std::uint32_t synchronized = 1;

} // namespace

NativeHandle NativeHandle::read(binder::Reader& data) {
    constexpr std::size_t max_descriptors = 16;
    constexpr std::size_t max_numbers = 256;
    NativeHandle handle;
    read_parcelable(data, [&] {
        data.array(max_descriptors, [&] {
            // A ParcelFileDescriptor is not null, and has no second descriptor for its status.
            if (data.word() != 1 || data.word() != 0)
                data.fail(binder::Status::bad_value);
            handle.descriptors.push_back(data.descriptor());
        });
        data.array(max_numbers, [&] { handle.numbers.push_back(data.int32()); });
    });
    return handle;
}

std::optional<MessageQueue> MessageQueue::read(binder::Reader& data, std::size_t message_size) {
    std::vector<Grantor> grantors;
    NativeHandle handle;
    bool is_of_kind = false;
    read_parcelable(data, [&] {
        data.array(grantor_count, [&] {
            read_parcelable(data, [&] {
                grantors.push_back({data.word(), data.word(), data.uint64()});
            });
        });
        handle = NativeHandle::read(data);
        is_of_kind = data.word() == message_size && data.word() == synchronized;
    });
    if (!data.ok() || !is_of_kind || grantors.size() != grantor_count)
        return std::nullopt;
    const std::uint64_t size = grantors[ring].extent;
    if (size > max_size || size % message_size != 0)
        return std::nullopt;

    const auto map = [&](GrantorIndex index, std::size_t needed) {
        const Grantor& grantor = grantors[index];
        if (grantor.file >= handle.descriptors.size() || grantor.extent < needed ||
            grantor.offset % alignof(Counter) != 0)
            return Mapping();
        return Mapping(handle.descriptors[grantor.file], grantor.offset, needed,
                       Mapping::Access::write);
    };
    MessageQueue queue;
    queue.read_counter_ = map(read_counter, sizeof(Counter));
    queue.write_counter_ = map(write_counter, sizeof(Counter));
    queue.ring_ = map(ring, size);
    queue.event_flag_ = map(event_flag, sizeof(EventFlag));
    if (!queue.read_counter_ || !queue.write_counter_ || !queue.ring_ || !queue.event_flag_)
        return std::nullopt;
    queue.written_ = queue.write_counter_.as<Counter>();
    return queue;
}

bool MessageQueue::write(std::span<const std::byte> message) noexcept {
    const std::span<std::byte> room = ring_.bytes();
    const std::uint64_t unread =
        written_ - read_counter_.as<Counter>().load(std::memory_order_acquire);
    if (unread > room.size() || message.size() > room.size() - unread)
        return false;
    const std::size_t start = written_ % room.size();
    const std::size_t before_end = std::min(message.size(), room.size() - start);
    std::memcpy(room.data() + start, message.data(), before_end);
    std::memcpy(room.data(), message.data() + before_end, message.size() - before_end);
    written_ += message.size();
    write_counter_.as<Counter>().store(written_, std::memory_order_release);
    return true;
}

// The reader clears the bits before it sleeps. So while they are set, it needs no system call.
void MessageQueue::wake(std::uint32_t bits) noexcept {
    auto& flag = event_flag_.as<EventFlag>();
    if ((~flag.fetch_or(bits) & bits) != 0)
        ::syscall(SYS_futex, &flag, FUTEX_WAKE_BITSET, INT_MAX, nullptr, nullptr, bits);
}

void MessageQueue::discard() noexcept {
    read_counter_.as<Counter>().store(write_counter_.as<Counter>().load(std::memory_order_acquire),
                                      std::memory_order_release);
}

} // namespace condroid::hardware
