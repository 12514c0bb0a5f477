// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/parcel.h"
#include "hardware/feed/mapping.h"

#include <optional>

namespace condroid::hardware {

/// An android.hardware.common.NativeHandle. Its descriptors belong to the parcel.
struct NativeHandle {
    static NativeHandle read(binder::Reader& data);

    std::vector<int> descriptors;
    std::vector<std::int32_t> numbers;
};

/// One end of a synchronized fast message queue, in memory that the container can change or take
/// away at any moment. Whatever it does to that, only its own messages are lost. Only one thread
/// may use a queue.
class MessageQueue {
public:
    /// Android's queue of sensor events has 24 KiB.
    static constexpr std::size_t max_size = 1 << 20;

    /// Reads an MQDescriptor, and maps its memory. Returns nothing unless it describes a queue of
    /// messages of this size, with an event flag.
    static std::optional<MessageQueue> read(binder::Reader& data, std::size_t message_size);

    /// Returns false if there is no room.
    bool write(std::span<const std::byte> message) noexcept;
    /// Wakes the reader, if it waits for one of these bits of the event flag.
    void wake(std::uint32_t bits) noexcept;
    /// Drops all that the other end has written.
    void discard() noexcept;

private:
    MessageQueue() = default;

    // The counters count bytes.
    Mapping read_counter_;
    Mapping write_counter_;
    Mapping ring_;
    Mapping event_flag_;
    /// What the write counter should be. The container's copy is never read back.
    std::uint64_t written_ = 0;
};

} // namespace condroid::hardware
