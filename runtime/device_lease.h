// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <sys/types.h>
#include <vector>

namespace condroid::runtime {

std::string leases_folder();

/// The binder devices and files that one container has to itself, in a folder of leases_folder().
///
/// A loan lasts as long as the process that holds it: its maker at first, then the container's
/// first process. So no kill can leave a device lent for good, or lend one twice.
class DeviceLease {
public:
    /// Lends a device under each name, from a new binderfs or else from the spare nodes. `group` is
    /// the container's group 0, which alone can reach them on the host. Throws Error, and has then
    /// lent nothing.
    DeviceLease(const std::vector<std::string>& devices, gid_t group);
    DeviceLease(const DeviceLease&) = delete;
    DeviceLease& operator=(const DeviceLease&) = delete;
    /// Takes it back, unless it has been handed over.
    ~DeviceLease();

    std::string name() const;
    std::string device(const std::string& name) const { return folder_ + "/dev/" + name; }
    /// Returns the file's path.
    std::string add_file(const std::string& name, std::string_view content) const;

    /// Makes a container's first process the holder. Throws Error if the loan has ended.
    static void hand_over(const std::string& name, int pid);
    /// Takes back every loan whose holder has ended.
    static void collect();

private:
    void create_nodes(const std::vector<std::string>& devices, gid_t group) const;

    std::string folder_;
};

} // namespace condroid::runtime
