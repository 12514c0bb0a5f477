// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "node/config_map.h"

/// The product on a node. Its manager and its daemon are units of systemd, and not processes of a
/// pod. So no rollout can take them away, and after a reboot they serve before the engine starts a
/// pod. The caller is in the node's mount namespace. Everything here throws Error.
namespace condroid::node {

/// Where the programs are, in the image and on a node. They have their libraries below it too.
inline constexpr const char* install_prefix = "/opt/condroid";

struct InstallOptions {
    /// A path that leads to the image's root.
    std::string image;
    /// For `daemon --metrics-address`, or "".
    std::string metrics_address;
    /// The runtime to which condroid-runtime hands its commands, or "" for runc or crun.
    std::string runtime;
};

/// Brings the programs, the units and the configuration in line, and registers the runtime. If the
/// first three do not work together, the node gets the earlier ones back. Containers go on running.
void install(const InstallOptions& options, const ConfigFiles& config);

/// Whether the node's files are those of this configuration.
bool has_config(const ConfigFiles& config);

/// Returns if an Android pod can start now.
void require_serving();

/// How many Android containers can run at once.
int android_capacity();

/// Undoes install(), unless containers are running. The driver and its devices stay until a reboot.
void uninstall();

} // namespace condroid::node
