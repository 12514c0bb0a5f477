// SPDX-License-Identifier: Apache-2.0
#include "android/features.h"

#include "android/init_scripts.h"

#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

namespace condroid::android {
namespace {

struct FeatureRow {
    Hal hal;
    std::string_view name;
};

constexpr auto feature_table = std::to_array<FeatureRow>({
    {Hal::gps, "android.hardware.location"},
    {Hal::gps, "android.hardware.location.gps"},
    {Hal::sensors, "android.hardware.sensor.accelerometer"},
    {Hal::sensors, "android.hardware.sensor.barometer"},
    {Hal::sensors, "android.hardware.sensor.compass"},
    {Hal::sensors, "android.hardware.sensor.gyroscope"},
    {Hal::sensors, "android.hardware.sensor.light"},
    {Hal::sensors, "android.hardware.sensor.proximity"},
    {Hal::sensors, "android.hardware.sensor.stepcounter"},
    {Hal::camera, "android.hardware.camera"},
    {Hal::camera, "android.hardware.camera.any"},
    {Hal::camera, "android.hardware.camera.front"},
});

/// Returns nothing unless Android would read features from the file.
std::optional<std::string> with_features(const TextFile& file,
                                         const std::vector<std::string_view>& features) {
    pugi::xml_document document;
    if (!document.load_buffer(file.text.data(), file.text.size(), pugi::parse_default,
                              pugi::encoding_utf8))
        return std::nullopt;
    pugi::xml_node top = document.document_element();
    if (const std::string_view name = top.name(); name != "permissions" && name != "config")
        return std::nullopt;
    for (const std::string_view feature : features)
        top.append_child("feature").append_attribute("name") = std::string(feature).c_str();
    std::ostringstream text;
    document.save(text, "    ");
    return std::move(text).str();
}

/// By Android's convention, the program of an AIDL HAL is named PACKAGE-service or the like, and
/// that of a HIDL one PACKAGE@VERSION-service. A camera provider has another instance than ours.
bool serves(const InitService& service, std::string_view name) {
    const std::string package(name.substr(0, name.rfind('.', name.find('/'))));
    return service.aidl_names.contains(std::string(name)) ||
           (name.ends_with("/default") &&
            service.program.substr(service.program.rfind('/') + 1).starts_with(package + '-'));
}

} // namespace

std::vector<std::string_view> features_of(Hardware hardware) {
    std::vector<std::string_view> names;
    for (const FeatureRow& row : feature_table)
        if (hardware.has(row.hal))
            names.push_back(row.name);
    return names;
}

// /system comes last, since redroid's bind of /system/etc on /etc would hide a mount below /etc.
EditedFile add_features(Root& root, const std::vector<std::string_view>& features) {
    for (const std::string partition : {"/vendor", "/odm", "/product", "/system_ext", "/system"}) {
        std::vector<std::string> paths = root.list(partition + "/etc/permissions");
        std::ranges::sort(paths);
        for (const std::string& path : paths)
            if (const auto file = path.ends_with(".xml") ? root.read(path) : std::nullopt)
                if (auto content = with_features(*file, features))
                    return {path, std::move(*content)};
    }
    throw Error("the image has no file in etc/permissions, so apps cannot be told of its hardware",
                "use a whole Android image, with its /vendor");
}

std::vector<std::string> own_hal_programs(Root& root, Hardware hardware) {
    std::vector<std::string> programs;
    for (const InitService& service : read_init_scripts(root).services)
        if (!service.has_other_work && std::ranges::any_of(hal_table, [&](const HalRow& row) {
                return hardware.has(row.hal) && serves(service, row.service);
            }))
            programs.push_back(service.program);
    return programs;
}

} // namespace condroid::android
