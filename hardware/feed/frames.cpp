// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/frames.h"

#include <atomic>
#include <cstring>

namespace condroid::hardware {
namespace {

struct FrameTable {
    struct Slot {
        Size size;
        Time at;
    };

    /// How many frames have been written. The first is in slot 0.
    std::atomic<std::uint64_t> count;
    std::array<Slot, frame_slots> slots;
};

FrameTable& table_of(std::span<std::byte> frames) {
    return *reinterpret_cast<FrameTable*>(frames.data());
}

std::uint8_t* slot_in(std::span<std::byte> frames, std::size_t slot) {
    return reinterpret_cast<std::uint8_t*>(frames.data() + frames_size(slot));
}

} // namespace

std::optional<Frame> latest_frame(std::span<const std::byte> frames) {
    if (frames.size() < frame_table_size)
        return std::nullopt;
    const auto& table = *reinterpret_cast<const FrameTable*>(frames.data());
    const std::uint64_t count = table.count.load(std::memory_order_acquire);
    const std::size_t slot = (count - 1) % frame_slots;
    const auto [size, at] = table.slots.at(slot);
    if (count == 0 || !is_picture_size(size) ||
        frames_size(slot) + picture_bytes(size) > frames.size())
        return std::nullopt;
    return Frame{{size, reinterpret_cast<const std::uint8_t*>(frames.data() + frames_size(slot))},
                 count,
                 at};
}

Planes<std::uint8_t> next_frame(std::span<std::byte> frames, Size size) {
    return {size, slot_in(frames, table_of(frames).count % frame_slots)};
}

void publish_frame(std::span<std::byte> frames, Size size) {
    FrameTable& table = table_of(frames);
    table.slots.at(table.count % frame_slots) = {size, boot_time()};
    ++table.count;
}

void store_still(std::span<std::byte> frames, PictureView picture) {
    FrameTable& table = table_of(frames);
    std::memcpy(slot_in(frames, 0), picture.y, picture_bytes(picture.size));
    table.slots[0] = {picture.size, {}};
    table.count += table.count == 0 ? 1 : frame_slots;
}

} // namespace condroid::hardware
