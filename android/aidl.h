// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/interfaces.h"
#include "base/text_file.h"

namespace condroid::android {

/// Adds the interfaces that an .aidl source declares, nested ones too. It checks the syntax only as
/// far as the codes depend on it, and takes time in proportion to the file's size. Throws Error
/// with the line.
void read_aidl(const TextFile& file, Interfaces& interfaces);

/// Does that for each .aidl file in a folder and below it. Throws Error, also if none of them has
/// an interface with a method.
void read_aidl_folder(const std::string& folder, Interfaces& interfaces);

} // namespace condroid::android
