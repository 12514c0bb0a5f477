// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "binder/protocol.h"

#include <map>
#include <optional>

namespace condroid::android {

using Properties = std::map<std::string, std::string, std::less<>>;

/// Adds the KEY=VALUE lines of a build.prop. A later value wins; other lines mean nothing.
void read_properties(const TextFile& file, Properties& properties);

/// The release that a system's /system/build.prop gives. Throws Error.
binder::Release release_in(const TextFile& build_prop);
/// Returns a warning if release_in() has to guess, because the build is not a known one.
std::optional<Error> unknown_release_in(const TextFile& build_prop);
/// The release of the vendor's programs, from /vendor/build.prop. Nothing if that does not say.
std::optional<binder::Release> vendor_release_in(const TextFile& build_prop);

} // namespace condroid::android
