// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/sizes.h"

#include <fmt/core.h>

namespace condroid::hardware {

Size checked_size(std::uint64_t width, std::uint64_t height, std::string_view name) {
    if (width == 0 || height == 0)
        throw Error(fmt::format("{} has no pixels", name), "save it again");
    if (std::max(width, height) > max_source_side || width * height > max_source_pixels)
        throw Error(fmt::format("{} has {}x{} pixels, which is too many", name, width, height),
                    fmt::format("reduce it to {} megapixels, with no side above {}",
                                max_source_pixels / 1'000'000, max_source_side));
    return {static_cast<int>(width), static_cast<int>(height)};
}

} // namespace condroid::hardware
