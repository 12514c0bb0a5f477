// SPDX-License-Identifier: Apache-2.0
#include "runtime/mount_plan.h"

#include "base/error.h"
#include "binder/device.h"
#include "runtime/host.h"

#include <filesystem>

namespace condroid::runtime {
namespace {

struct InitScript {
    const char* path;
    const char* text;
};

// From Android 14 on, every client waits for that property, which a manager would set.
constexpr InitScript no_system_manager{"/system/etc/init/servicemanager.rc",
                                       "# condroid-bpf: the service manager runs on the host.\n"
                                       "on init\n"
                                       "    setprop servicemanager.ready true\n"};
constexpr InitScript no_vendor_manager{"/vendor/etc/init/vndservicemanager.rc",
                                       "# condroid-bpf: the service manager runs on the host.\n"};

/// A privileged container has copies of the host's nodes. Any other was put there on purpose.
bool is_its_own(dev_t number, const std::string& name) {
    return number != device_number("/dev/" + name) && !spare_nodes().contains(number);
}

} // namespace

MountPlan::MountPlan(const ContainerView& container) {
    add_device(ready_binder(container.device_at(binder::default_device)), "binder");
    if (!container.is_android())
        return;

    std::vector<InitScript> scripts{no_system_manager};
    std::vector<std::string> wanted;
    for (const std::string name : {"hwbinder", "vndbinder"}) {
        const auto present = container.device_at("/dev/" + name);
        const bool shared = present && is_loaded_device(*present);
        if (shared && name == "vndbinder" && container.chooses_devices())
            scripts.push_back(no_vendor_manager);
        else if (shared || !present || !is_its_own(*present, name))
            wanted.push_back(name);
    }

    const DeviceLease& lease = lease_.emplace(wanted, container.root_group());
    for (const std::string& name : wanted)
        add_device(lease.device(name), name);
    // A runtime would create a missing file in the image, to mount on.
    for (const auto& [path, text] : scripts)
        if (container.has_file(path))
            binds_.push_back({lease.add_file(std::filesystem::path(path).filename(), text), path});
}

void MountPlan::add_device(const std::string& source, const std::string& name) {
    const auto number = device_number(source);
    if (!number)
        throw Error(source + " is not a device here",
                    "start the engine in the host's mount namespace");
    binds_.push_back({source, "/dev/" + name, number});
}

} // namespace condroid::runtime
