// SPDX-License-Identifier: Apache-2.0
#include "policy/pod.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <fmt/core.h>
#include <fnmatch.h>

namespace condroid {

std::optional<PodContainer> PodContainer::parse(std::string_view text) {
    const std::vector<std::string_view> parts = split(text, '/');
    if (parts.size() != 3)
        return std::nullopt;
    return PodContainer{std::string(parts[0]), std::string(parts[1]), std::string(parts[2])};
}

void check_pod_pattern(std::string_view pattern) {
    constexpr std::size_t longest_part = 253; // of a pod's name
    constexpr std::string_view allowed = "abcdefghijklmnopqrstuvwxyz0123456789-.*";
    const auto is_valid = [&](std::string_view part) {
        return !part.empty() && part.size() <= longest_part &&
               part.find_first_not_of(allowed) == std::string_view::npos;
    };
    const std::vector<std::string_view> parts = split(pattern, '/');
    if (parts.size() < 2 || parts.size() > 3 || !std::ranges::all_of(parts, is_valid))
        throw UsageError(fmt::format("'{:.60}' does not name pods", pattern),
                         "write NAMESPACE/POD or NAMESPACE/POD/CONTAINER, in lower case, with * "
                         "for any characters, as in team/android-*");
}

bool pod_pattern_matches(const std::string& pattern, const std::string& workload, bool is_sidecar) {
    const auto matches = [&](const std::string& name) {
        return ::fnmatch(pattern.c_str(), name.c_str(), FNM_PATHNAME) == 0;
    };
    return matches(workload) || (!is_sidecar && matches(workload.substr(0, workload.rfind('/'))));
}

} // namespace condroid
