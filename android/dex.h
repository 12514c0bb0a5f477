// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/interfaces.h"

namespace condroid::android {

/// Adds the TRANSACTION_ constants of each class named `…$Stub` in a dex file, or in a container of
/// dex files. The bytes may be hostile, and the work is in proportion to their number. Throws Error
/// if a part that it has to read is malformed.
void read_dex(std::string_view bytes, Interfaces& interfaces);

} // namespace condroid::android
