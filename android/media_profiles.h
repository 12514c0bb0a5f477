// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"

/// The file that tells apps in which qualities each camera records. Without one, Android knows only
/// of small videos from camera 0.
namespace condroid::android {

inline constexpr const char* media_profiles_folder = "/vendor/etc";

/// The name under which Android would read the file from that folder. Returns nothing if the image
/// has profiles of its own, or lacks the folder. Throws Error.
std::optional<std::string> missing_media_profiles(Root& root);

/// The old API looks a camera's profiles up by its index, and CameraX by its id. Android 13 aborts
/// if the numbers have a gap. So every number up to this one, the front camera's id, has profiles.
inline constexpr int last_profiled_camera = 51;

/// The content of the file.
std::string media_profiles();

} // namespace condroid::android
