// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/frame_writer.h"

#include "hardware/pictures/planes.h"

#include <cmath>

namespace condroid::hardware {

// One side grows, so that no detail is lost.
Size with_square_pixels(Size size, std::uint64_t wide, std::uint64_t high) {
    constexpr double most = 16;
    if (wide == 0 || high == 0)
        return size;
    const double ratio = static_cast<double>(wide) / static_cast<double>(high);
    if (ratio > most || ratio < 1 / most)
        return size;
    return ratio > 1 ? Size{static_cast<int>(std::lround(size.width * ratio)), size.height}
                     : Size{size.width, static_cast<int>(std::lround(size.height / ratio))};
}

FrameWriter::FrameWriter(std::span<std::byte> frames, Size own, Size shape)
    : frames_(frames), own_(own), size_(size_in_feed(shape)),
      unscaled_(own == size_ ? 0 : i420_bytes(own)) {}

std::span<std::uint8_t> FrameWriter::input() {
    return {own_ == size_ ? next_frame(frames_, size_).y : unscaled_.data(), i420_bytes(own_)};
}

void FrameWriter::convert(Colours from) {
    const Planes slot = next_frame(frames_, size_);
    if (own_ != size_)
        scale_i420(unscaled_.data(), own_, slot);
    convert_colours(slot, from);
}

// A frame may come early by one period, so jitter costs none.
bool RateLimit::admits(Time now) {
    constexpr Time period = Time(std::chrono::seconds(1)) / max_frame_rate;
    if (now + period <= next_)
        return false;
    next_ = std::max(next_, now) + period;
    return true;
}

} // namespace condroid::hardware
