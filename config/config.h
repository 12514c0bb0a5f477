// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "loader/load.h"
#include "policy/policy.h"

namespace condroid {

inline constexpr const char* default_config_path = "/etc/condroid/condroid.toml";
inline constexpr int config_version = 1;

/// The configuration file, after every check that does not depend on the running system.
struct Config {
    struct DeviceEntry {
        FileLine where;
        DeviceOptions options;
    };

    struct ContainerEntry {
        FileLine where;
        std::string name;
        /// If this is empty, the entry reserves the id for a container that is added later.
        std::string cgroup;
        bool create = false;
        std::optional<binder::Release> release;
        /// The names that this container may ask a hook for, besides those in Config::allow.
        std::vector<std::string> allow;
        /// It starts its own servers, whatever is shared with it.
        bool keep_own = false;
        /// The HALs that it gets unless it asks for others. Without this, Config::hardware applies.
        std::optional<Hardware> hardware;
        /// The pattern of the pods that alone may have this id. If it is empty, anyone may.
        std::string pods;
    };

    /// What the pods that match one of the patterns may ask for, and what they get.
    struct PodEntry {
        std::vector<std::string> patterns;
        std::vector<std::string> allow;
        std::optional<Hardware> hardware;
    };

    struct ShareEntry {
        FileLine where;
        Share share;
    };

    /// A share that each matching pod gets for itself. Its `to` is not set.
    struct PodShareEntry : ShareEntry {
        std::string pods;
    };

    struct FeedEntry {
        FileLine where;
        FeedSource source;
        /// Containers, or CONDROID_EVERYONE.
        std::vector<int> to;
        bool front = false;
        /// Patterns of further recipients.
        std::vector<std::string> pods;
    };

    /// Throws Error with the file, the line and the cause.
    static Config parse(const TextFile& file);
    static Config read(const std::string& path) { return parse(TextFile::read(path)); }
    /// Reads the given file. Without one, reads the default file if that exists.
    static std::optional<Config> find(const std::optional<std::string>& path);

    std::optional<int> id_named(std::string_view name) const;
    /// The entries that match the container, in the order of the file.
    std::vector<const PodEntry*> pod_entries_of(const Container& container) const;
    /// Whether the container may ask a hook for every name that `pattern` matches.
    bool allows(const Container& container, std::string_view pattern) const;

    TextFile source;
    std::optional<bool> strict;
    std::vector<DeviceEntry> devices;
    std::map<int, ContainerEntry> containers;
    std::vector<PodEntry> pods;
    std::vector<ShareEntry> shares;
    std::vector<PodShareEntry> pod_shares;
    /// The names that any container may ask a hook for.
    std::vector<std::string> allow;
    std::vector<FeedEntry> feeds;
    /// The HALs that a hook gives an Android container for which nothing else is asked.
    Hardware hardware;
};

/// Adds a declared container to the policy as absent, unless it is there.
void await_declared_container(Policy& policy, const Config& config, int id);

/// Adds a share of the configuration to the policy. A container at either end that does not exist
/// is added as absent, so that the share waits for it.
void add_declared_share(Policy& policy, const Config& config, const Share& share);

/// The shares that the configuration gives to the pods of the policy. Where several give a
/// container the same name, only the first is here, and none if a share names that container's id.
std::vector<Config::ShareEntry> shares_to_pods(const Config& config, const Policy& policy);

} // namespace condroid
