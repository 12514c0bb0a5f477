// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/manifest.h"
#include "android/root.h"

namespace condroid::android {

/// Of all the files and folders that one system's manifests are looked for in.
inline constexpr std::size_t max_manifest_paths = 2048;
inline constexpr std::size_t max_manifest_bytes = 8 << 20;

/// The two manifests of a system, merged from its files as Android of that release merges them.
class Vintf {
public:
    /// One bad file voids its manifest, as on Android, and is complained of.
    Vintf(Root& root, binder::Release release, const Complain& complain);

    /// Whether reading again would give the same.
    bool is_current(const Root& root, binder::Release release) const;

    const Declaration* find(const std::string& name) const;
    /// The device's, then the framework's.
    const std::vector<Manifest>& manifests() const { return manifests_; }

private:
    binder::Release release_;
    std::vector<Manifest> manifests_;
    std::vector<Root::Sighting> sightings_;
};

} // namespace condroid::android
