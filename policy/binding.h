// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "policy/cgroup.h"

#include <string>

namespace condroid {

/// Which processes make up a container. It names one cgroup or namespace for good: another that is
/// made later at the same path, or with the same inode number, is not it.
struct Binding {
    enum class Kind { cgroup, pid_namespace };
    enum class State { running, empty, gone };

    Kind kind = Kind::cgroup;
    std::uint64_t id = 0; ///< the cgroup's id, or the namespace's inode number
    std::string path;     ///< of a cgroup
    Process init;         ///< of a pid namespace

    /// `path` is read by cgroup_folder().
    static Binding of_cgroup(const std::string& path);
    /// The pid namespace that process `pid` is in.
    static Binding of_pid_namespace(int pid);

    /// The cgroup's folder or the namespace's file; none if it is gone. This and state() throw
    /// Error rather than call gone what this process cannot see.
    Fd open() const;
    State state() const;
    bool same_as(const Binding& other) const;
    /// "cgroup /sys/fs/cgroup/a" or "pid namespace of process 12".
    std::string describe() const;
};

const char* to_string(Binding::State state);

} // namespace condroid
