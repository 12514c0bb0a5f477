// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/properties.h"
#include "android/root.h"

namespace condroid::android {

/// The properties that an image's files set, without those of its init scripts. Throws Error.
inline Properties image_properties(Root& root) {
    Properties properties;
    for (const char* path :
         {"/system/build.prop", "/system_ext/etc/build.prop", "/vendor/build.prop",
          "/odm/etc/build.prop", "/product/etc/build.prop", "/vendor/waydroid.prop"})
        if (const auto file = root.read(path))
            read_properties(*file, properties);
    return properties;
}

} // namespace condroid::android
