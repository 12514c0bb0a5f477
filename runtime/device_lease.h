// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "runtime/spare_devices.h"

namespace condroid::runtime {

/// The binder devices and the files that one container has to itself, in a folder of
/// run_paths::leases().
///
/// A lease lasts as long as the process that holds it. That is at first the process that made it,
/// and then the container's first process. So whichever process is killed, no device stays leased
/// for good, and none is leased twice.
class DeviceLease {
public:
    /// Makes a private device under each name, in a new binderfs or else from the spare devices.
    /// On the host, only `group` can reach them; it is the container's group 0. If this throws
    /// Error, nothing is leased.
    DeviceLease(const std::vector<std::string>& devices, gid_t group, ManagerUids managers);
    DeviceLease(const DeviceLease&) = delete;
    DeviceLease& operator=(const DeviceLease&) = delete;
    /// Ends the lease, unless it has been handed over.
    ~DeviceLease();

    std::string name() const;
    std::string device(const std::string& name) const { return folder_ + "/dev/" + name; }
    /// Makes a node of mode 0666 for a device that exists, on a kernel without binderfs. The host's
    /// node keeps its mode. Returns the new node's path.
    std::string add_node(const std::string& name, dev_t number) const;
    /// Adds a device that the user has given the container to this lease. If a lease has that
    /// device already, this returns its holder instead.
    std::optional<Process> claim(dev_t number) const;
    /// Stores an executable where the container can run it, and returns its path.
    std::string add_program(const std::string& name, std::string_view image) const;

    /// Makes a container's first process the holder. Throws Error if the lease has ended.
    static void hand_over(const std::string& name, int pid);
    /// Ends every lease whose holder has ended.
    static void collect();
    /// The spare devices of the leases whose holders live.
    static std::set<dev_t> leased_spares();

private:
    void mount_tmpfs(const char* subfolder, unsigned long flags) const;
    void create_binderfs_nodes(const std::vector<std::string>& devices) const;
    void create_spare_nodes(const std::vector<std::string>& devices, ManagerUids managers) const;

    std::string folder_;
};

} // namespace condroid::runtime
