// SPDX-License-Identifier: Apache-2.0
#include "android/vintf.h"

#include "android/properties.h"
#include "android/read_failure.h"

#include <fmt/core.h>

namespace condroid::android {
namespace {

using binder::Release;
using Kind = Manifest::Kind;

struct MountedApexes {
    std::string folder;
    std::vector<Apex> active;
};

/// apexd creates its list before it writes it, so an empty file is no list yet. Throws Error.
std::optional<MountedApexes> read_apex_list(Root& root, const std::string& folder) {
    const auto list = root.read(folder + "/apex-info-list.xml");
    if (!list || list->text.empty())
        return std::nullopt;
    return MountedApexes{folder, active_apexes(*list)};
}

/// Android reads /bootstrap-apex until init sets apex.all.ready. The manager cannot see properties,
/// so it does the same until /apex has a whole list. Throws Error.
MountedApexes find_apexes(Root& root, const ErrorSink& report) {
    const auto read_bootstrap = [&] { return read_apex_list(root, "/bootstrap-apex"); };
    try {
        if (auto all = read_apex_list(root, "/apex"))
            return std::move(*all);
    } catch (const Error& error) {
        auto bootstrap = is_read_failure(error) ? std::nullopt : read_bootstrap();
        if (!bootstrap)
            throw;
        report({fmt::format("only the bootstrap APEXes are read: {}", error.what()), error.fix()});
        return std::move(*bootstrap);
    }
    return read_bootstrap().value_or(MountedApexes{});
}

/// Merges files into one manifest. Every method may throw Error.
class ManifestReader {
public:
    ManifestReader(Root& root, Manifest& manifest) : root_(root), manifest_(manifest) {}

    /// Returns false if the file is absent.
    bool file(const std::string& path, const std::optional<std::string>& apex = {}) {
        const auto text = root_.read(path);
        bytes_ += text ? text->text.size() : 0;
        require_within_limits(path);
        if (text)
            manifest_.add(*text, apex);
        return text.has_value();
    }

    void folder(const std::string& path, const std::optional<std::string>& apex = {}) {
        require_within_limits(path);
        for (const std::string& entry : root_.list(path))
            if (!root_.is_folder(entry))
                file(entry, apex);
    }

    /// The manifest for the SKU replaces the general one.
    bool first_in(const std::string& path, const std::string& sku) {
        return (!sku.empty() && file(fmt::format("{}/manifest_{}.xml", path, sku))) ||
               file(path + "/manifest.xml");
    }

    void apexes(Kind kind, const ErrorSink& report) {
        const MountedApexes mounted = find_apexes(root_, report);
        for (const Apex& apex : mounted.active)
            if (apex.kind == kind)
                folder(fmt::format("{}/{}/etc/vintf", mounted.folder, apex.name), apex.name);
    }

private:
    void require_within_limits(const std::string& path) const {
        if (root_.stamps().size() > max_manifest_paths || bytes_ > max_manifest_bytes)
            throw Error(fmt::format("with {}, the manifests have more than {} files or {} MiB",
                                    path, max_manifest_paths, max_manifest_bytes >> 20),
                        "correct that in the container's image");
    }

    Root& root_;
    Manifest& manifest_;
    std::size_t bytes_ = 0;
};

void read_device_manifest(Root& root, Release release, Manifest& manifest,
                          const ErrorSink& report) {
    Properties properties;
    for (const char* path : {"/vendor/build.prop", "/odm/etc/build.prop", "/vendor/waydroid.prop"})
        if (const auto file = root.read(path))
            read_properties(*file, properties);
    const std::string& odm_sku = properties["ro.boot.product.hardware.sku"];

    ManifestReader reader(root, manifest);
    const bool vendor =
        reader.first_in("/vendor/etc/vintf", properties["ro.boot.product.vendor.sku"]);
    if (vendor)
        reader.folder("/vendor/etc/vintf/manifest");
    if (reader.first_in("/odm/etc/vintf", odm_sku) || reader.first_in("/odm/etc", odm_sku) ||
        vendor)
        reader.folder("/odm/etc/vintf/manifest");
    else
        reader.file("/vendor/manifest.xml");
    if (release >= Release::v14)
        reader.apexes(Kind::device, report);
}

void read_framework_manifest(Root& root, Release release, Manifest& manifest,
                             const ErrorSink& report) {
    ManifestReader reader(root, manifest);
    if (reader.file("/system/etc/vintf/manifest.xml")) {
        reader.folder("/system/etc/vintf/manifest");
        for (const std::string part : {"/product", "/system_ext"}) {
            reader.file(part + "/etc/vintf/manifest.xml");
            reader.folder(part + "/etc/vintf/manifest");
        }
    } else {
        reader.file("/system/manifest.xml");
    }
    if (release >= Release::v15)
        reader.apexes(Kind::framework, report);
}

} // namespace

Vintf::Vintf(Root& root, Release release, const ErrorSink& report) : release_(release) {
    std::optional<std::uint64_t> level;
    for (const Kind kind : {Kind::device, Kind::framework}) {
        Manifest manifest(kind, release, level);
        try {
            const auto read = kind == Kind::device ? read_device_manifest : read_framework_manifest;
            read(root, release, manifest, report);
            level = manifest.target_level();
            manifests_.push_back(std::move(manifest));
        } catch (const Error& error) {
            if (is_read_failure(error))
                throw;
            report({fmt::format("the {} manifest declares nothing: {}",
                                kind == Kind::device ? "device" : "framework", error.what()),
                    error.fix()});
        }
    }
    stamps_ = root.stamps();
}

bool Vintf::is_current(const Root& root, Release release) const {
    return release == release_ && root.is_unchanged(stamps_);
}

const Declaration* Vintf::find(const std::string& name) const {
    for (const Manifest& manifest : manifests_)
        if (const auto found = manifest.entries().find(name); found != manifest.entries().end())
            return &found->second;
    return nullptr;
}

} // namespace condroid::android
