// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "policy/cgroup.h"

#include <string>

namespace condroid {

/// The processes that make up a container: one cgroup or one pid namespace. A cgroup that is made
/// later at the same path, or a namespace that reuses the inode number, is a different binding.
struct Binding {
    enum class Kind { cgroup, pid_namespace };
    enum class State { running, empty, gone };

    Kind kind = Kind::cgroup;
    std::uint64_t id = 0; ///< the cgroup's id, or the namespace's inode number
    std::string path;     ///< the cgroup's folder
    Process init;         ///< the pid namespace's first process

    /// `path` may have any form that cgroup_folder() accepts.
    static Binding of_cgroup(const std::string& path);
    /// The pid namespace that process `pid` is in.
    static Binding of_pid_namespace(int pid);

    /// Opens the cgroup's folder or the namespace's file, or returns no descriptor if that is gone.
    /// Like state(), it throws Error if this process cannot see whether it is gone.
    Fd open() const;
    State state() const;
    bool same_as(const Binding& other) const;
    /// "cgroup /sys/fs/cgroup/a" or "pid namespace of process 12".
    std::string describe() const;
};

const char* to_string(Binding::State state);

} // namespace condroid
