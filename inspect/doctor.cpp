// SPDX-License-Identifier: Apache-2.0
#include "inspect/doctor.h"

#include "base/shell.h"
#include "binder/probe.h"
#include "inspect/devices.h"
#include "inspect/observer.h"
#include "inspect/process_list.h"
#include "inspect/recovery.h"
#include "loader/guard.h"
#include "loader/handshake.h"
#include "loader/host/binder_nodes.h"
#include "policy/freezer.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {
namespace {

using Level = Finding::Level;

Report::Check saying(std::string message, std::function<void()> require) {
    return [message = std::move(message), require = std::move(require)] {
        require();
        return message;
    };
}

/// Listing the processes takes BPF. Without it, the checks of a manager go on but name no process.
ProcessList try_list_processes(const std::string& path) {
    try {
        return list_processes({&path, 1}).front();
    } catch (const Error&) {
        return {path};
    }
}

std::string check_manager(const ProcessList& process_list) {
    const BinderProcess* manager = process_list.manager();
    if (manager && manager->container != CONDROID_HOST)
        throw foreign_manager(process_list.path, manager->container);
    if (const auto freeze = manager ? freeze_of(manager->pid) : std::nullopt)
        throw Error(fmt::format("the manager of {} is frozen", process_list.path),
                    fmt::format("run `{}`", freeze->thaw));
    try {
        binder::Device device(process_list.path);
        const binder::Release release = binder::probe(device, inspection_timeout).release;
        return fmt::format("{} has a manager of Android {}{}", process_list.path,
                           to_string(release),
                           manager ? fmt::format(", process {}", manager->pid) : "");
    } catch (const binder::CallError& error) {
        if (error.status() == binder::Status::dead_object)
            throw no_manager(process_list.path);
        throw;
    }
}

/// Returns whether the device is attached.
bool check_interceptor(Report& report, const std::string& path, bool possible) {
    std::optional<DeviceStatus> device;
    try {
        device = possible ? status_of(path) : std::nullopt;
    } catch (const Error& error) {
        return report.run("interceptor", Level::error, [&]() -> std::string { throw error; });
    }
    const auto require_attached = [&] {
        if (!device)
            throw Error(
                fmt::format("{} is not loaded, so all its users share one set of names", path),
                fmt::format("run `condroid-bpf load --device {}`", shell_word(path)));
        if (!device->attached())
            throw device->fault();
    };
    return report.run("interceptor", Level::error,
                      saying(fmt::format("attached to the manager of {}", path), require_attached),
                      possible);
}

/// Reports the gaps of the guard that is loaded, or else of the one that `load` would attach.
void check_guard(Report& report, bool possible) {
    std::vector<Error> gaps;
    try {
        if (possible)
            gaps = pins::in_force() ? read_status().gaps : guard_gaps(expected_guard());
    } catch (const Error& error) {
        gaps = {error};
    }
    if (gaps.empty())
        report.run("guard", Level::warning, saying("the guard leaves no gap", [] {}), possible);
    for (const Error& gap : gaps)
        report.run("guard", Level::warning, [&]() -> std::string { throw gap; });
}

bool answers_handshake(const std::string& path) {
    try {
        return handshake(path, inspection_timeout);
    } catch (const Error&) {
        return false; // The checks of the device report that error.
    }
}

std::string require_recovered(const std::string& path) {
    Status status = read_status();
    const std::string loaded_path = status_of(path).value().path;
    std::erase_if(status.devices, [&](const DeviceStatus& one) { return one.path != loaded_path; });
    const std::vector<Error> faults = read_recovery(status, read_policy()).faults();
    if (!faults.empty())
        throw Error(faults.front());
    return "no container is known to have lost its services";
}

void examine_device(Report& report, const std::string& path, bool privileged, bool has_driver) {
    report.set_device(path);
    const bool usable =
        report.run("device", Level::error,
                   saying(path + " is a binder device", [&] { open_binder_device(path); }),
                   privileged && has_driver);
    report.run("device_access", Level::warning,
               saying("every user may open " + path, [&] { require_open_to_all(path); }), usable);

    const ProcessList process_list = usable ? try_list_processes(path) : ProcessList();
    report.run(
        "manager", Level::error, [&] { return check_manager(process_list); }, usable);
    const bool attached = check_interceptor(report, path, usable);
    const bool for_containers = usable && answers_handshake(path);
    if (for_containers)
        report.run("replacement", Level::warning, [&] { return require_replaceable(path); });
    if (for_containers || attached)
        report.run(
            "recovery", Level::error, [&] { return require_recovered(path); }, attached);
    // ptrace is needed only for attaching to a manager.
    report.run(
        "ptrace", attached ? Level::warning : Level::error,
        saying("ptrace is allowed",
               [&] { require_ptrace(process_list.manager() ? process_list.manager()->pid : 0); }),
        usable && !for_containers);
    report.set_device(std::nullopt);
}

std::string require_private(const std::vector<std::string>& hwbinders) {
    if (hwbinders.empty())
        return "no hwbinder device, whose HIDL is not supported";
    for (const ProcessList& process_list : list_processes(hwbinders)) {
        std::set<int> users;
        for (const BinderProcess& process : process_list.processes)
            users.insert(process.container);
        if (users.size() > 1)
            throw Error(fmt::format("{} carries HIDL, whose names are not kept apart, and is open "
                                    "in containers {}{}",
                                    process_list.path, fmt::join(users, ", "),
                                    users.contains(CONDROID_HOST) ? " (0 is the host)" : ""),
                        "give each container a hwbinder device and a hwservicemanager of its own");
    }
    return "no two containers use one hwbinder device, whose HIDL names are not kept apart";
}

/// This is skipped while nothing is loaded, since every process then counts as the host's.
void check_hwbinder(Report& report, bool privileged) {
    std::vector<std::string> nodes = binder_nodes();
    std::erase_if(nodes, std::not_fn(is_hwbinder));
    report.run(
        "hwbinder", Level::warning, [&] { return require_private(nodes); },
        nodes.empty() || (privileged && pins::loaded()));
}

std::vector<std::string> devices_to_examine() {
    try {
        return default_devices();
    } catch (const Error&) {
        return {binder::default_device}; // The check `interceptor` reports that error.
    }
}

} // namespace

const char* to_string(Level level) {
    constexpr std::array names{"ok", "skipped", "warning", "error"};
    return names.at(static_cast<std::size_t>(level));
}

void require_ready(const Status& status) {
    if (status.devices.empty())
        throw Error("no binder device is loaded", "run `condroid-bpf load`");
    for (const DeviceStatus& loaded : status.devices) {
        if (!loaded.attached())
            throw loaded.fault();
        binder::Device device(loaded.path);
        binder::require_answer(device, binder::ping_manager(device, inspection_timeout));
    }
}

std::vector<Finding> examine(const std::vector<std::string>& devices) {
    Report report;
    const bool privileged =
        report.run("privileges", Level::error, saying("root on the host", require_privileges));
    report.run("platform", Level::error,
               saying("Linux 6.1 or later on x86-64 or arm64", require_platform));
    const bool has_driver = report.run(
        "driver", Level::error, saying("the binder driver is loaded", require_binder_driver));
    report.run("btf", Level::error, saying("the kernel has BTF", require_btf));
    report.run("bpffs", Level::error,
               saying(fmt::format("mounted on {}", pins::bpffs), require_bpffs));
    const std::vector<std::string> paths = devices.empty() ? devices_to_examine() : devices;
    const bool probeless =
        privileged && has_driver && std::ranges::all_of(paths, answers_handshake);
    report.run("lockdown", Level::error,
               probeless ? saying("BPF may read the kernel", require_readable_kernel)
                         : saying("the kernel is not locked down", require_no_lockdown),
               privileged);
    report.run("cgroup2", Level::warning, [] { return "mounted on " + cgroup_mount(); });
    report.run("bpf_lsm", Level::warning, saying("BPF LSM is on", require_bpf_lsm), privileged);
    check_guard(report, privileged);
    report.run("lock", Level::error,
               saying("no command keeps the others waiting", require_lock_not_stuck), privileged);

    for (const std::string& path : paths)
        examine_device(report, path, privileged, has_driver);
    check_hwbinder(report, privileged);
    report.run("module", Level::warning,
               saying("condroid_container is loaded", require_stack_module));
    return std::move(report.findings);
}

} // namespace condroid
