// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"
#include "base/id_map.h"
#include "policy/binding.h"

/// A container's init, whose root and user namespace stand for the container. Any other process can
/// be in namespaces of its own: Android's early daemons are, and an app can make some.
///
/// These functions can wait for as long as the container's file system likes. They throw Error if
/// something cannot be read.
namespace condroid::manager {

struct ContainerInit {
    Process process;
    IdMap uids;
};

/// The init of a pid namespace is its process 1. That of a cgroup is its oldest process with a root
/// other than the host's, or else its oldest; one in a user namespace of a single uid never is.
/// Returns nothing if there is no such process.
std::optional<ContainerInit> find_init(const Binding& binding);

/// Returns nothing if the process has ended. Android's init is in the default mount namespace from
/// the moment when the APEXes are activated.
std::optional<android::Root> root_of(const Process& process);

/// The file that a process runs, opened with O_PATH. There is none if the process has ended.
Fd program_of(const Process& process);

} // namespace condroid::manager
