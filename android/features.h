// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"
#include "policy/hardware.h"

/// What an image needs, and must not run, when the host serves it HALs. These throw Error.
namespace condroid::android {

/// The features by which apps know of this hardware.
std::vector<std::string_view> features_of(Hardware hardware);

/// A new content for a file of the image.
struct EditedFile {
    std::string path;
    std::string content;
};

/// Adds features to one of the files from which the package manager reads them. No file is added,
/// since a mount on a missing file would create it in the image.
EditedFile add_features(Root& root, const std::vector<std::string_view>& features);

/// The programs with which the image's init would serve the same names.
std::vector<std::string> own_hal_programs(Root& root, Hardware hardware);

} // namespace condroid::android
