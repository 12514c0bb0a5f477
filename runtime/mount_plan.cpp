// SPDX-License-Identifier: Apache-2.0
#include "runtime/mount_plan.h"

#include "base/error.h"
#include "binder/device.h"
#include "loader/host/binder_driver.h"
#include "runtime/host.h"
#include "runtime/joined_container.h"
#include "runtime/stub_images.h"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sys/mount.h>

namespace condroid::runtime {
namespace {

// The programs are replaced, and not their .rc files. That keeps the `onrestart` lines, and it
// survives redroid's bind mount of /system/etc on /etc, which hides every mount below that folder.
constexpr const char* system_manager = "/system/bin/servicemanager";
constexpr const char* vendor_manager = "/vendor/bin/vndservicemanager";

/// A privileged container has copies of the host's nodes. Any other was put there on purpose.
bool is_its_own(dev_t number, const std::string& name) {
    return number != device_number("/dev/" + name) && !spare_nodes().contains(number);
}

std::optional<std::string> host_node_of(dev_t number) {
    for (const std::string& path : binder_nodes())
        if (device_number(path) == number)
            return path;
    return std::nullopt;
}

/// The driver's devices need not have "binder" in their names.
bool is_registered_by_driver(dev_t number) {
    return std::ranges::any_of(loaded_device_names(), [&](const std::string& name) {
        return registered_device(name) == number;
    });
}

ManagerUids manager_uids(const ContainerView& container) {
    const auto on_host = [&](uid_t uid) {
        return container.host_id(ContainerView::IdKind::user, uid).value_or(-1);
    };
    return {on_host(0), on_host(ManagerUids::android_system)};
}

} // namespace

Fd detached_mount(const BindMount& bind) {
    Fd tree(::open_tree(AT_FDCWD, bind.source.c_str(), OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC));
    mount_attr change{.attr_set = bind.device ? 0U : MOUNT_ATTR_RDONLY, .propagation = MS_PRIVATE};
    if (!tree || ::mount_setattr(tree.get(), "", AT_EMPTY_PATH, &change, sizeof change) < 0)
        throw os_error("prepare a mount of " + bind.source);
    return tree;
}

MountPlan::MountPlan(const ContainerView& container) {
    const std::string binder = ready_binder(container.device_at(binder::default_device));
    if (!container.is_android() || container_around(container.joined_pid_namespace())) {
        add_device(binder, "binder");
        return;
    }

    std::vector<std::string> replaced{system_manager}, leased;
    std::map<std::string, dev_t> kept;
    for (const std::string name : {"hwbinder", "vndbinder"}) {
        const auto present = container.device_at("/dev/" + name);
        const bool loaded = present && is_loaded_device(*present);
        const bool shared = loaded && name == "vndbinder" && container.chooses_devices();
        if (shared)
            replaced.emplace_back(vendor_manager);
        if (shared || (present && !loaded && is_its_own(*present, name)))
            kept.emplace(name, *present);
        else
            leased.push_back(name);
    }

    const DeviceLease& lease =
        lease_.emplace(leased, container.host_id(ContainerView::IdKind::group, 0).value_or(0),
                       manager_uids(container));
    add_device_for_apps(device_number(binder).value_or(0), binder, "binder");
    for (const std::string& name : leased)
        add_device(lease.device(name), name);
    // Something that is no binder device, such as /dev/null, must not gain a device rule.
    for (const auto& [name, number] : kept)
        if (const auto source = host_node_of(number); source || is_registered_by_driver(number)) {
            add_device_for_apps(number, source, name);
            if (!is_loaded_device(number))
                claim(binds_.back());
        }
    // To mount on a file that is missing, a runtime would create it in the image.
    for (const std::string& path : replaced)
        if (container.has_file(path))
            binds_.push_back({lease.add_program(std::filesystem::path(path).filename(),
                                                servicemanager_stub_image()),
                              path});
}

void MountPlan::add_device(const std::string& source, const std::string& name) {
    const auto number = device_number(source);
    if (!number)
        throw Error(source + " is not a device here",
                    "start the engine in the host's mount namespace");
    binds_.push_back({source, "/dev/" + name, number});
}

// The container will run a manager of its own on the device, and a device has only one.
void MountPlan::claim(const BindMount& given) const {
    // The manager of a container that has just ended fails the call once the driver releases it.
    constexpr std::chrono::seconds release_timeout{5};
    const auto in_use = [&](std::string_view how) {
        return Error(
            fmt::format("the device that this container is given as {} {}", given.destination, how),
            fmt::format("give it no device at {}, and it gets a private one", given.destination));
    };
    if (const auto holder = lease_->claim(given.device.value_or(0)))
        throw in_use(*holder == Process::self()
                         ? "is also its /dev/hwbinder"
                         : fmt::format("is in use by the container of process {}", holder->pid));
    if (has_manager(given.source, release_timeout))
        throw in_use("has a manager already");
}

// A device of binderfs can be opened only through its one node, whose mode is the host's to choose.
void MountPlan::add_device_for_apps(dev_t number, const std::optional<std::string>& source,
                                    const std::string& name) {
    if (source && (has_binderfs() || is_open_to_all(*source))) {
        require_open_to_all(*source);
        add_device(*source, name);
    } else {
        add_device(lease_->add_node(name, number), name);
    }
}

} // namespace condroid::runtime
