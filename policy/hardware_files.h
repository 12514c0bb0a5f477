// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"

/// The files through which the policy's feeds reach the workers.
///
/// Each feed has a folder with its data. Each container with hardware has a folder that is its
/// worker's root, with a hard link to each feed that it gets. The commands keep these in line with
/// the policy, so a feed changes or ends also while no daemon runs. Everything here throws Error.
namespace condroid {

/// The folder of a worker or of a feed, which need not exist.
class HardwareFolder {
public:
    explicit HardwareFolder(const Container& container);
    explicit HardwareFolder(const Feed& feed);
    explicit HardwareFolder(const std::string& name);

    const std::string& path() const { return path_; }
    /// The path of a file in it: see run_paths::in_hardware.
    std::string operator/(std::string_view name) const { return path_ + '/' + std::string(name); }

    /// The worker or the source, if it is running.
    std::optional<Process> process() const;
    /// From then on, the process is killed when the folder is removed. This throws if that has
    /// happened already.
    void record(const Process& process) const;

private:
    std::string path_;
};

std::vector<Process> running_workers_and_sources();

/// Creates the folder above all others, which only root can enter.
void make_hardware_folder();

/// A feed that has not been stored yet.
Feed make_feed(PreparedFeed prepared, bool front, Origin origin);
/// Whether a feed that is in force has the source and the data of a new one.
bool is_same_feed(const Feed& stored, const Feed& fresh);

// The caller of the next three holds the lock.

/// Stores the new feeds of a policy that is about to be put in force.
void store_new_feeds(const Policy& policy);
/// Brings the folders in line with the policy, and kills the processes of those that it removes.
void update_hardware_files(const Policy& policy);
/// Whether that is still to be done, as after a command that was killed.
bool are_hardware_files_outdated();
/// Has the daemon do it. This needs no lock.
void mark_hardware_files_outdated();

/// Whether a daemon is running that starts workers and sources.
bool has_supervisor();

} // namespace condroid
