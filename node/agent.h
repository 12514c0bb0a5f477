// SPDX-License-Identifier: Apache-2.0
#pragma once

namespace condroid::node {

/// Is the DaemonSet's pod. It installs the product on its node, keeps the ConfigMap in force, and
/// tells the cluster whether the node can run Android. When it is stopped, the node goes on
/// serving, unless the DaemonSet has left it for good. Throws Error.
void run_agent();

/// Returns if an agent runs, and has found all in order. Throws Error with what it has found.
void require_agent_ready();

} // namespace condroid::node
