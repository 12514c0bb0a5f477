// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/manifest.h"
#include "android/root.h"

namespace condroid::android {

/// Limits on all the files and folders that are read for one system's manifests.
inline constexpr std::size_t max_manifest_paths = 2048;
inline constexpr std::size_t max_manifest_bytes = 8 << 20;

/// The two manifests of a system, merged from its files as Android of that release merges them.
class Vintf {
public:
    /// As on Android, one bad file makes its whole manifest empty. The error goes to `report`.
    Vintf(Root& root, binder::Release release, const ErrorSink& report);

    /// Whether reading the files again would give the same manifests.
    bool is_current(const Root& root, binder::Release release) const;

    const Declaration* find(const std::string& name) const;
    /// The device's manifest comes first, then the framework's.
    const std::vector<Manifest>& manifests() const { return manifests_; }

private:
    binder::Release release_;
    std::vector<Manifest> manifests_;
    std::vector<Root::FileStamp> stamps_;
};

} // namespace condroid::android
