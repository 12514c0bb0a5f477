// SPDX-License-Identifier: Apache-2.0
#include "android/vintf.h"

#include "android/properties.h"

#include <fmt/core.h>

namespace condroid::android {
namespace {

using binder::Release;
using Kind = Manifest::Kind;

/// Gathers one manifest. Each step throws Error.
class Merge {
public:
    Merge(Root& root, Manifest& manifest) : root_(root), manifest_(manifest) {}

    /// False if it is absent.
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

    /// The manifest for the SKU takes the place of the general one.
    bool first_in(const std::string& path, const std::string& sku) {
        return (!sku.empty() && file(fmt::format("{}/manifest_{}.xml", path, sku))) ||
               file(path + "/manifest.xml");
    }

    void apexes(Kind kind) {
        if (const auto list = root_.read("/apex/apex-info-list.xml"))
            for (const Apex& apex : active_apexes(*list))
                if (apex.kind == kind)
                    folder(fmt::format("/apex/{}/etc/vintf", apex.name), apex.name);
    }

private:
    void require_within_limits(const std::string& path) const {
        if (root_.sightings().size() > max_manifest_paths || bytes_ > max_manifest_bytes)
            throw Error(fmt::format("with {}, the manifests have more than {} files or {} MiB",
                                    path, max_manifest_paths, max_manifest_bytes >> 20),
                        "correct that in the container's image");
    }

    Root& root_;
    Manifest& manifest_;
    std::size_t bytes_ = 0;
};

void merge_device(Root& root, Release release, Manifest& manifest) {
    Properties properties;
    for (const char* path : {"/vendor/build.prop", "/odm/etc/build.prop", "/vendor/waydroid.prop"})
        if (const auto file = root.read(path))
            read_properties(*file, properties);
    const std::string& odm_sku = properties["ro.boot.product.hardware.sku"];

    Merge merge(root, manifest);
    const bool vendor =
        merge.first_in("/vendor/etc/vintf", properties["ro.boot.product.vendor.sku"]);
    if (vendor)
        merge.folder("/vendor/etc/vintf/manifest");
    if (merge.first_in("/odm/etc/vintf", odm_sku) || merge.first_in("/odm/etc", odm_sku) || vendor)
        merge.folder("/odm/etc/vintf/manifest");
    else
        merge.file("/vendor/manifest.xml");
    if (release >= Release::v14)
        merge.apexes(Kind::device);
}

void merge_framework(Root& root, Release release, Manifest& manifest) {
    Merge merge(root, manifest);
    if (merge.file("/system/etc/vintf/manifest.xml")) {
        merge.folder("/system/etc/vintf/manifest");
        for (const std::string part : {"/product", "/system_ext"}) {
            merge.file(part + "/etc/vintf/manifest.xml");
            merge.folder(part + "/etc/vintf/manifest");
        }
    } else {
        merge.file("/system/manifest.xml");
    }
    if (release >= Release::v15)
        merge.apexes(Kind::framework);
}

} // namespace

Vintf::Vintf(Root& root, Release release, const Complain& complain) : release_(release) {
    std::optional<std::uint64_t> level;
    for (const Kind kind : {Kind::device, Kind::framework}) {
        Manifest manifest(kind, release, level);
        try {
            (kind == Kind::device ? merge_device : merge_framework)(root, release, manifest);
            level = manifest.target_level();
            manifests_.push_back(std::move(manifest));
        } catch (const Error& error) {
            complain({fmt::format("the {} manifest declares nothing: {}",
                                  kind == Kind::device ? "device" : "framework", error.what()),
                      error.fix()});
        }
    }
    sightings_ = root.sightings();
}

bool Vintf::is_current(const Root& root, Release release) const {
    return release == release_ && root.still_has(sightings_);
}

const Declaration* Vintf::find(const std::string& name) const {
    for (const Manifest& manifest : manifests_)
        if (const auto found = manifest.entries().find(name); found != manifest.entries().end())
            return &found->second;
    return nullptr;
}

} // namespace condroid::android
