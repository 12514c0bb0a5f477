// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"

namespace condroid::android {

/// The folders of an image's gralloc modules, one for each word size.
inline constexpr std::array<const char*, 2> gralloc_folders{"/vendor/lib64/hw", "/vendor/lib/hw"};

/// The name of the file in such a folder that Android loads when it draws in software: redroid's,
/// or else the default one, which Waydroid uses. Returns nothing if there is no such file, or if
/// the image's properties choose another module. Throws Error.
std::optional<std::string> software_gralloc_in(Root& root, const std::string& folder);

} // namespace condroid::android
