// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "runtime/device_lease.h"

#include <optional>

namespace condroid::runtime {

/// A program or a device of the host, to be mounted in a container.
struct BindMount {
    std::string source;
    std::string destination;
    std::optional<dev_t> device; ///< the number of a device; anything else is mounted read-only
};

/// Makes a mount of the source that is attached nowhere yet, for move_mount(2). Throws Error.
Fd detached_mount(const BindMount& bind);

/// A container that has not run yet, as its runtime describes it.
class ContainerView {
public:
    enum class IdKind { user, group };

    virtual ~ContainerView() = default;

    /// Whether it has a regular file at this path. Throws Error if it has something else there.
    virtual bool has_file(const std::string& path) const = 0;
    /// The number of the device that its configuration puts at this path.
    virtual std::optional<dev_t> device_at(const std::string& path) const = 0;
    /// Whether it has a device of the host only if its configuration asks for that very device.
    /// An OCI engine gives a privileged container all of them.
    virtual bool chooses_devices() const = 0;
    /// Opens the pid namespace that it joins, or returns no descriptor if it joins none.
    virtual Fd joined_pid_namespace() const = 0;
    /// The host's id for a user or a group of the container; nothing if the id is not mapped.
    virtual std::optional<unsigned> host_id(IdKind kind, unsigned id) const = 0;

    bool is_android() const { return has_file("/system/build.prop"); }
};

/// The mounts that a container gets. Every container gets the host's binder device. An Android
/// container also gets a hwbinder and a vndbinder of its own, and a program in place of its
/// servicemanager: see servicemanager_stub.cpp. One that joins the pid namespace of another runs no
/// Android of its own, whatever its image is.
class MountPlan {
public:
    /// Throws Error if the host is not ready, or has too few devices that apps can open, or if a
    /// device that the container was given is in use.
    explicit MountPlan(const ContainerView& container);

    const std::vector<BindMount>& binds() const { return binds_; }
    /// Only an Android container has a lease.
    const std::optional<DeviceLease>& lease() const { return lease_; }

private:
    void add_device(const std::string& source, const std::string& name);
    void claim(const BindMount& given) const;
    void add_device_for_apps(dev_t number, const std::optional<std::string>& source,
                             const std::string& name);

    std::vector<BindMount> binds_;
    std::optional<DeviceLease> lease_;
};

} // namespace condroid::runtime
