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
    };

    struct ShareEntry {
        FileLine where;
        Share share;
    };

    struct FeedEntry {
        FileLine where;
        FeedSource source;
        /// Containers, or CONDROID_EVERYONE.
        std::vector<int> to;
        bool front = false;
    };

    /// Throws Error with the file, the line and the cause.
    static Config parse(const TextFile& file);
    static Config read(const std::string& path) { return parse(TextFile::read(path)); }
    /// Reads the given file. Without one, reads the default file if that exists.
    static std::optional<Config> find(const std::optional<std::string>& path);

    std::optional<int> id_named(std::string_view name) const;
    /// Whether container `id` may ask a hook for every name that `pattern` matches.
    bool allows(int id, std::string_view pattern) const;

    std::optional<bool> strict;
    std::vector<DeviceEntry> devices;
    std::map<int, ContainerEntry> containers;
    std::vector<ShareEntry> shares;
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

} // namespace condroid
