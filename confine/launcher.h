// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "confine/helper_cgroups.h"

#include <exception>
#include <functional>
#include <vector>

/// Starts helpers: see confine/start.h. Everything here can block, and throws Error.
namespace condroid::confine {

/// Puts a program into a file from which it can be run, and which nobody can change.
Fd store_program(const char* name, std::string_view image);

/// A helper to start. The descriptors stay the caller's, and -1 stands for none.
struct Helper {
    /// Such as "relay", for messages. The program is run as condroid-KIND.
    std::string kind;
    int program;
    std::vector<std::string> arguments;
    int root;
    int pid_namespace = -1;
    /// The container that it works for, or the host. This chooses the cgroup.
    int container = 0;
    /// The helper gets these from first_own_descriptor on.
    std::vector<int> own_descriptors;
};

/// A helper that has confined itself, and waits to be told that it may begin. It ends if this
/// object is destroyed before that, so no helper runs that has not been recorded.
class StartingHelper {
public:
    const Process& process() const { return process_; }
    /// Throws Error if the helper has ended.
    void begin();

private:
    friend class Launcher;
    StartingHelper(const Helper& helper, const Fd& cgroup_folder);

    std::string kind_;
    Fd socket_;
    Process process_;
};

/// Any thread may use it.
class Launcher {
public:
    /// A helper that is not in its cgroup still works, so such a failure only goes to this.
    using Complain = std::function<void(int container, const std::exception&)>;

    explicit Launcher(Complain complain) : complain_(std::move(complain)) {}

    StartingHelper start(const Helper& helper);
    /// Moves a helper into its cgroup, unless it is there already or has ended.
    void adopt(const Process& helper, int container) noexcept;
    void note_ended_helper() noexcept { cgroups_.note_ended_helper(); }
    /// To be called every few seconds.
    void remove_empty_cgroups() noexcept;

private:
    /// It takes no std::function, which could fail to be allocated before the try block begins.
    template <typename Step>
    void try_for_cgroup(int container, Step step) noexcept {
        try {
            step();
        } catch (const std::exception& error) {
            complain_(container, error);
        }
    }

    const Complain complain_;
    HelperCgroups cgroups_;
};

} // namespace condroid::confine
