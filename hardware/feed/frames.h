// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/picture.h"
#include "hardware/feed/reading.h"

/// The part of a file that holds a camera's latest pictures: a table, and up to three slots. It has
/// one writer, which waits for no reader. This is a stored format.
namespace condroid::hardware {

inline constexpr std::size_t frame_slots = 3;
inline constexpr std::size_t frame_table_size = 4096;

constexpr std::size_t frames_size(std::size_t slots) {
    return frame_table_size + slots * picture_bytes(largest_picture);
}

struct Frame {
    PictureView picture;
    /// Differs for each picture that is written there.
    std::uint64_t number;
    /// When it was written; 0 for a still picture.
    Time at;
};

/// Returns nothing if there is none yet. No content makes it point outside of `frames`. The slot is
/// written again after two more frames.
std::optional<Frame> latest_frame(std::span<const std::byte> frames);

/// Where the next picture is to be written. `frames` must have all its slots.
Planes<std::uint8_t> next_frame(std::span<std::byte> frames, Size size);
/// Makes what was written there the latest.
void publish_frame(std::span<std::byte> frames, Size size);

/// Makes a picture the latest, in the first slot. `frames` needs only room for that picture.
void store_still(std::span<std::byte> frames, PictureView picture);

} // namespace condroid::hardware
