// SPDX-License-Identifier: Apache-2.0
#include "android/properties.h"

#include "base/text.h"

#include <fmt/core.h>

namespace condroid::android {
namespace {

using binder::Release;

struct BuildRow {
    std::uint64_t sdk;
    std::string_view first_id; ///< where one level has several protocols
    Release release;
};

/// Build ids sort by date, but for APM1, which is a branch of the first Android 15.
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
    {36, "", Release::v16},
});

std::optional<Release> find_release(Properties& properties, const std::string& prefix) {
    const std::string& level = properties[prefix + "version.sdk"];
    std::string id = properties[prefix + (properties[prefix + "id"].empty() ? "legacy.id" : "id")];
    for (char& letter : id)
        letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));

    const std::pair<std::uint64_t, std::string_view> build(parse_number(level).value_or(0), id);
    std::optional<Release> found;
    for (const BuildRow& row : builds)
        if (std::pair(row.sdk, row.first_id) <= build)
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
    const auto found = find_release(properties, "ro.build.");
    if (!found)
        throw Error(fmt::format("{} has ro.build.version.sdk='{:.20}', not 26 or more",
                                build_prop.name, properties["ro.build.version.sdk"]),
                    "give the release with `condroid-bpf container add --android`");
    return *found;
}

std::optional<Release> vendor_release_in(const TextFile& build_prop) {
    Properties properties;
    read_properties(build_prop, properties);
    return find_release(properties, "ro.vendor.build.");
}

} // namespace condroid::android
