// SPDX-License-Identifier: Apache-2.0
#include "android/properties.h"

#include "base/text.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::android {
namespace {

using binder::Release;

struct BuildRow {
    std::uint64_t sdk;
    std::string_view first_id; ///< where one level has several protocols
    Release release;
};

/// Build ids sort by date, with two exceptions. APM1 is a branch of the first Android 15, and BP11
/// is a beta that still has the protocol of AP4A. Android 17 has the protocol of 16.
constexpr auto builds = std::to_array<BuildRow>({
    {26, "", Release::v8},
    {28, "", Release::v9},
    {29, "", Release::v10},
    {30, "", Release::v11},
    {31, "", Release::v12},
    {33, "", Release::v13},
    {34, "", Release::v14},
    {35, "", Release::v15},
    {35, "AP4", Release::v15r6},
    {35, "AP5", Release::v15},
    {35, "B", Release::v15r20},
    {35, "BP11", Release::v15r6},
    {35, "BP12", Release::v15r20},
    {36, "", Release::v16},
    {37, "", Release::v16},
});

/// The level of Android 15, and how those of its build ids begin whose protocol is known.
constexpr std::uint64_t sdk_of_15 = 35;
constexpr auto known_ids =
    std::to_array<std::string_view>({"AP3A", "APM1", "AP4A", "BP11", "BP1A"});

struct Build {
    std::uint64_t sdk; ///< 0 if it is no number
    std::string id;    ///< in capitals
};

Build build_in(Properties& properties, const std::string& prefix) {
    const std::string& level = properties[prefix + "version.sdk"];
    std::string id = properties[prefix + (properties[prefix + "id"].empty() ? "legacy.id" : "id")];
    for (char& letter : id)
        letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    return {parse_number(level).value_or(0), std::move(id)};
}

std::optional<Release> find_release(const Build& build) {
    std::optional<Release> found;
    for (const BuildRow& row : builds)
        if (std::pair(row.sdk, row.first_id) <= std::pair(build.sdk, std::string_view(build.id)))
            found = row.release;
    return found;
}

} // namespace

void read_properties(const TextFile& file, Properties& properties) {
    for (const TextFile::Line& line : file.entries())
        if (const std::size_t equals = line.text.find('='); equals != std::string::npos)
            properties[std::string(trim(std::string_view(line.text).substr(0, equals)))] =
                trim(std::string_view(line.text).substr(equals + 1));
}

Release release_in(const TextFile& build_prop) {
    Properties properties;
    read_properties(build_prop, properties);
    const auto found = find_release(build_in(properties, "ro.build."));
    if (!found)
        throw Error(fmt::format("{} has ro.build.version.sdk='{:.20}', not 26 or more",
                                build_prop.name, properties["ro.build.version.sdk"]),
                    "give the release with `condroid-bpf container add --android`");
    return *found;
}

std::optional<Error> unknown_release_in(const TextFile& build_prop) {
    Properties properties;
    read_properties(build_prop, properties);
    const Build build = build_in(properties, "ro.build.");
    const bool has_known_id = std::ranges::any_of(
        known_ids, [&](std::string_view known) { return build.id.starts_with(known); });
    if (build.sdk == sdk_of_15 ? has_known_id : build.sdk <= builds.back().sdk)
        return std::nullopt;
    return Error(
        fmt::format("API level {} with the build id '{}' is no known release; it is answered as "
                    "Android {}",
                    build.sdk, printable(build.id.substr(0, 40)),
                    to_string(release_in(build_prop))),
        "if its requests fail, choose a release with `condroid-bpf container add --android`, or "
        "upgrade condroid-bpf");
}

std::optional<Release> vendor_release_in(const TextFile& build_prop) {
    Properties properties;
    read_properties(build_prop, properties);
    return find_release(build_in(properties, "ro.vendor.build."));
}

} // namespace condroid::android
