// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "node/kube_api.h"

/// What the chart's programs read and change in the cluster. Everything here throws Error.
namespace condroid::node {

/// The RuntimeClass selects the nodes with this label, and charges each pod one of this resource.
inline constexpr const char* ready_label = "condroid/ready";
inline constexpr const char* android_resource = "condroid/android";

class ClusterNode {
public:
    ClusterNode(const KubeApi& api, const std::string& name)
        : api_(api), path_("/api/v1/nodes/" + name) {}

    bool is_ready() const;
    /// Whether the kubelet has made the capacity allocatable, which it does within about 10 s.
    bool is_capacity_allocatable() const;

    /// Each changes the Node only if it differs. Without a value, it removes what it would set.
    void set_ready(bool ready) const;
    void set_capacity(std::optional<int> pods) const;

    /// Whether the DaemonSet is being deleted, or its nodeSelector no longer takes this node. If
    /// neither holds, a pod that is told to stop will have a successor.
    bool is_left_by(const std::string& daemon_set) const;

private:
    nlohmann::json read() const;

    const KubeApi& api_;
    std::string path_;
};

/// Deletes the DaemonSet, whose pods then clean their nodes, and returns once all nodes are clean.
/// While pods of the RuntimeClass are on nodes, it changes nothing.
void uninstall_from_cluster(const KubeApi& api, const std::string& daemon_set,
                            const std::string& runtime_class);

} // namespace condroid::node
