// SPDX-License-Identifier: Apache-2.0
#include "android/gralloc.h"

#include "android/image_properties.h"

#include <fmt/core.h>

namespace condroid::android {

// redroid sets the property only as it boots.
std::optional<std::string> software_gralloc_in(Root& root, const std::string& folder) {
    const std::string chosen = image_properties(root)["ro.hardware.gralloc"];
    for (const std::string variant : {"redroid", "default"})
        if (std::string name = "gralloc." + variant + ".so";
            (chosen.empty() || chosen == variant) &&
            root.has_file(fmt::format("{}/{}", folder, name)))
            return name;
    return std::nullopt;
}

} // namespace condroid::android
