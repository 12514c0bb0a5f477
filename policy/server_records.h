// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"

#include <map>
#include <memory>
#include <vector>

namespace condroid {

/// Processes, by their container, which is 0 for the host.
using ContainerProcesses = std::map<int, std::vector<Process>>;

/// The running processes that had services in a registry that was lost, and have registered none
/// since. `device` is the number of the binder device. Throws Error.
ContainerProcesses read_lost_servers(std::uint64_t device);

/// Why lost servers cannot be restarted. The manager writes this, and the commands read it. Any
/// thread may use a copy.
///
/// A record is a symbolic link in the folder `unrestartable`, beside those of ServerRecords. Its
/// name is `CONTAINER.PID.START_TIME`, and its target is the cause.
class RestartFailures {
public:
    explicit RestartFailures(std::uint64_t device);

    /// The cause must not be empty, and must be shorter than PATH_MAX. Throws Error.
    void record(int container, const Process& server, const std::string& cause) const;
    /// Returns nothing if the server may yet be restarted. Throws Error.
    std::optional<std::string> cause_for(int container, const Process& server) const;
    /// Removes the records of all processes but these. Throws Error.
    void keep_only(const ContainerProcesses& lost) const;

private:
    std::string folder_;
};

/// Which processes have registered services. This is kept in files, so that after a
/// crash the next manager knows whose registrations are lost.
///
/// A record is a symbolic link, which takes no page of memory. Its name is `CONTAINER.PID`, and its
/// target is the process's start time. It is in the folder `registered` or in the folder `lost`.
class ServerRecords {
public:
    explicit ServerRecords(std::uint64_t device);

    /// Reads the lost servers that earlier managers have recorded. Unless `took_over`, those that
    /// were registered are lost too. Throws Error.
    void load(bool took_over);

    /// The process is recorded for as long as a copy of the result lives, and is no longer lost.
    /// One with no start time is from a handover, and is recorded already. Throws Error.
    std::shared_ptr<const void> record(int container, const Process& process);

    /// The lost servers of each container. Some may have ended since.
    const ContainerProcesses& lost() const noexcept { return lost_; }
    const RestartFailures& restart_failures() const noexcept { return restart_failures_; }
    void remove_container(int container) noexcept;

private:
    using Key = std::pair<int, int>;
    struct Record;

    const std::string folder_;
    const RestartFailures restart_failures_;
    std::map<Key, std::weak_ptr<Record>> registered_;
    ContainerProcesses lost_;
};

} // namespace condroid
