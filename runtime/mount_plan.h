// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/device_lease.h"

#include <optional>

namespace condroid::runtime {

/// A file or a device of the host, to be mounted in a container.
struct BindMount {
    std::string source;
    std::string destination;
    std::optional<dev_t> device; ///< its number; anything else is mounted read-only
};

/// A container that has not run yet, as its runtime describes it.
class ContainerView {
public:
    virtual ~ContainerView() = default;

    /// Whether it has a regular file at this path. Throws Error if it has something else.
    virtual bool has_file(const std::string& path) const = 0;
    /// The number of the device that its configuration puts at this path.
    virtual std::optional<dev_t> device_at(const std::string& path) const = 0;
    /// Whether a device that is loaded, and so shared, is there because someone has asked for it.
    virtual bool chooses_devices() const = 0;
    /// What its group 0 is on the host.
    virtual gid_t root_group() const = 0;

    bool is_android() const { return has_file("/system/build.prop"); }
};

/// What a container is given: the host's binder; and if it is Android, a hwbinder and a vndbinder
/// of its own, and scripts for init in place of those that would start a second manager.
class MountPlan {
public:
    /// Throws Error if the host is not ready, or has too few devices.
    explicit MountPlan(const ContainerView& container);

    const std::vector<BindMount>& binds() const { return binds_; }
    /// Of an Android container.
    const std::optional<DeviceLease>& lease() const { return lease_; }

private:
    void add_device(const std::string& source, const std::string& name);

    std::vector<BindMount> binds_;
    std::optional<DeviceLease> lease_;
};

} // namespace condroid::runtime
