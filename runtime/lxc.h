// SPDX-License-Identifier: Apache-2.0
#pragma once

namespace condroid::runtime {

/// If the LXC container whose first process is `pid` is Android, this makes the mounts of its
/// MountPlan. LXC has built the root by the time that it runs the start-host hook. To make
/// them, this process leaves lxc-start's AppArmor profile for good. Throws Error.
void prepare_lxc_container(int pid);

} // namespace condroid::runtime
