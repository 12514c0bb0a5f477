// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/hal_interfaces.h"
#include "android/root.h"

/// The file that tells apps in which qualities each camera records. Without one, Android knows only
/// of small videos from camera 0.
namespace condroid::android {

inline constexpr const char* media_profiles_folder = "/vendor/etc";

/// The name under which Android would read the file from that folder. Returns nothing if the image
/// has profiles of its own, or lacks the folder. Throws Error.
std::optional<std::string> missing_media_profiles(Root& root);

/// The content of the file. The old API looks a camera's profiles up by its index, and CameraX by
/// its id. Android 13 aborts if the numbers have a gap, so every number up to ours has profiles.
std::string media_profiles();

} // namespace condroid::android
