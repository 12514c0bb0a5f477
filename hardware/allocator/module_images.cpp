// SPDX-License-Identifier: Apache-2.0
#include "hardware/allocator/module_images.h"

#include <cstddef>
#include <elf.h>

namespace condroid {

std::string_view gralloc_arm_image();
std::string_view gralloc_arm64_image();
std::string_view gralloc_x86_image();
std::string_view gralloc_x86_64_image();

namespace hardware {
namespace {

/// The name that a software gralloc gives to its regions of shared memory.
constexpr std::string_view region_name = "gralloc-buffer";

/// Compares the magic, the word size and the byte order, and then the type and the processor. These
/// fields lie at the same offsets in both word sizes.
bool is_same_kind_of_elf(std::string_view one, std::string_view other) {
    const auto agree = [&](std::size_t from, std::size_t to) {
        return one.size() >= to && one.substr(from, to - from) == other.substr(from, to - from);
    };
    return agree(0, EI_VERSION) &&
           agree(offsetof(Elf32_Ehdr, e_type), offsetof(Elf32_Ehdr, e_version));
}

} // namespace

std::optional<std::string_view> module_to_extend(std::string_view gralloc) {
    if (gralloc.find(region_name) == std::string_view::npos)
        return std::nullopt;
    for (const std::string_view image :
         {gralloc_arm_image(), gralloc_arm64_image(), gralloc_x86_image(), gralloc_x86_64_image()})
        if (is_same_kind_of_elf(gralloc, image))
            return image;
    return std::nullopt;
}

} // namespace hardware
} // namespace condroid
