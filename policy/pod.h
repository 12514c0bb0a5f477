// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace condroid {

/// What Kubernetes calls a container. It stays the same when the container starts again.
struct PodContainer {
    std::string namespace_name;
    std::string pod;
    std::string container;

    /// The reverse of full_name(). Returns nothing for any other text.
    static std::optional<PodContainer> parse(std::string_view text);

    /// NAMESPACE/POD
    std::string pod_name() const { return namespace_name + '/' + pod; }
    /// NAMESPACE/POD/CONTAINER
    std::string full_name() const { return pod_name() + '/' + container; }

    bool operator==(const PodContainer&) const = default;
};

/// Whether the text stands for pods, and not for a container's id or name.
constexpr bool names_pods(std::string_view text) {
    return text.find('/') != std::string_view::npos;
}

constexpr bool is_one_pod(std::string_view pattern) {
    return names_pods(pattern) && pattern.find('*') == std::string_view::npos;
}

/// A pattern is NAMESPACE/POD or NAMESPACE/POD/CONTAINER, in which `*` matches any characters of
/// one part. Throws UsageError for any other text.
void check_pod_pattern(std::string_view pattern);

/// `workload` is a full_name(). A sidecar matches only a pattern that has a container.
bool pod_pattern_matches(const std::string& pattern, const std::string& workload, bool is_sidecar);

} // namespace condroid
