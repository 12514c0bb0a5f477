// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"

#include <map>
#include <memory>
#include <vector>

namespace condroid {

/// Processes, by their container.
using ContainerProcesses = std::map<int, std::vector<Process>>;

/// The running processes that had services in a registry that was lost, and have registered none
/// since. `device` is the number of the binder device. Throws Error.
ContainerProcesses read_lost_servers(std::uint64_t device);

/// Which processes of containers have registered services. This is kept in files, so that after a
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
    void remove_container(int container) noexcept;

private:
    using Key = std::pair<int, int>;
    struct Record;

    const std::string folder_;
    std::map<Key, std::weak_ptr<Record>> registered_;
    ContainerProcesses lost_;
};

} // namespace condroid
