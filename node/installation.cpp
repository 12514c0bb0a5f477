// SPDX-License-Identifier: Apache-2.0
#include "node/installation.h"

#include "base/child_process.h"
#include "base/file.h"
#include "binder/device.h"
#include "config/apply.h"
#include "confine/helper_cgroups.h"
#include "hardware/hardware.h"
#include "inspect/doctor.h"
#include "loader/host/binder_driver.h"
#include "node/engine_registration.h"
#include "node/log.h"
#include "node/owned_files.h"
#include "node/systemd.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/run_paths.h"
#include "runtime/device_lease.h"
#include "runtime/engine_checks.h"
#include "runtime/host.h"
#include "runtime/real_runtime.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace condroid::node {
namespace {

namespace fs = std::filesystem;

constexpr const char* manager_unit = "condroid-manager.service";
constexpr const char* daemon_unit = "condroid-bpf.service";
constexpr const char* units_folder = "/etc/systemd/system";

/// A kubelet that starts with nothing in this folder takes its node for a new one, sets every
/// extended resource to 0, and then fails the pods that had one.
constexpr const char* capacity_marker = "/var/lib/kubelet/device-plugins/condroid";

std::string installed(std::string_view name) {
    return fmt::format("{}/{}", install_prefix, name);
}

fs::path config_folder() {
    return fs::path(default_config_path).parent_path();
}

/// The unit must be the engine's own. One that runs the engine as a child, as that of k3s does,
/// writes the engine's settings anew at each start.
std::string unit_of(const runtime::CriEngine& engine) {
    for (const fs::path& part : fs::path(cgroup_of_process(engine.pid).value_or("")))
        if (part.native().ends_with(engine.name + ".service"))
            return part;
    throw Error(fmt::format("{} has no unit of its own, so it cannot be restarted", engine.name),
                fmt::format("give it the runtime condroid yourself, with the program {}",
                            installed("bin/condroid-runtime")));
}

std::vector<runtime::CriEngine> cri_engines() {
    return runtime::running_cri_engines(installed("bin/condroid-runtime"));
}

EngineRegistration registration_with(const std::string& engine,
                                     std::function<void()> restart = {}) {
    return {installed("engines/" + engine), std::move(restart)};
}

/// The unit is looked up first, since an engine that has failed to restart has no process.
EngineRegistration registration_with(const runtime::CriEngine& engine) {
    std::string unit;
    const std::optional<Error> fault = fault_of([&] { unit = unit_of(engine); });
    return registration_with(engine.name, [=] {
        if (fault)
            throw Error(*fault);
        systemctl({"restart", unit});
    });
}

void require_registered() {
    if (std::ranges::none_of(list_folder(installed("engines")), [](const std::string& engine) {
            return registration_with(engine).is_complete();
        }))
        throw Error("neither containerd nor CRI-O has the runtime condroid",
                    "use one of them for the kubelet, or leave this node out");
}

/// Returns whether a unit has changed.
bool put_programs(OwnedFiles& files, const InstallOptions& options) {
    // A program must find its libraries from the moment that it is there.
    for (const char* folder : {"lib", "bin"})
        for (const fs::directory_entry& entry :
             fs::recursive_directory_iterator(options.image + installed(folder)))
            if (entry.is_regular_file())
                files.put(entry.path().native().substr(options.image.size()),
                          read_file(entry.path()), 0755);
    files.put(capacity_marker, "");

    bool changed = false;
    for (const char* unit : {manager_unit, daemon_unit})
        changed |= files.put(fs::path(units_folder) / unit,
                             read_file(options.image + installed("units/") + unit));
    const std::string metrics =
        options.metrics_address.empty() ? "" : " --metrics-address " + options.metrics_address;
    changed |= files.put(fmt::format("{}/{}.d/chart.conf", units_folder, daemon_unit),
                         fmt::format("[Service]\nExecStart=\nExecStart={} daemon{}\n",
                                     installed("bin/condroid-bpf"), metrics));
    return changed;
}

void put_config(OwnedFiles& files, const InstallOptions& options, const ConfigFiles& config) {
    for (const auto& [name, content] : config)
        files.put(config_folder() / name, content, 0600);
    if (!options.runtime.empty())
        files.put_link(config_folder() / "runtime", options.runtime);
    files.remove_others_below(config_folder());
}

void apply_installed_config() try {
    const std::string output = output_of({installed("bin/condroid-bpf"), "apply"}, "");
    for (const std::string_view line : split(trim(output), '\n'))
        log(line);
} catch (const Error&) {
    // The command's last line is the fix, so the cause is found out here.
    const auto fault = fault_of([] {
        apply_config(Config::read(default_config_path),
                     {.dry_run = true, .prepare_feed = hardware::prepare_feed});
    });
    if (fault)
        throw ConfigRejected(*fault);
    throw;
}

/// Has the units run what is installed. A new manager takes over from the old one.
void activate(bool has_new_units) {
    const std::string program = installed("bin/condroid-bpf");
    if (has_new_units)
        systemctl({"daemon-reload"});
    if (const int manager = main_pid_of(manager_unit);
        manager == 0 || !runs_program(manager, program)) {
        systemctl({manager == 0 ? "restart" : "reload", manager_unit});
        log(manager == 0 ? "started the manager" : "replaced the manager");
    }
    apply_installed_config();
    if (const int daemon = main_pid_of(daemon_unit);
        daemon == 0 || has_new_units || !runs_program(daemon, program))
        systemctl({"restart", daemon_unit});
    hardware::await_supervisor();
}

void deactivate(const OwnedFiles& files) {
    const auto stop = [&](const char* unit) {
        if (const std::string path = fs::path(units_folder) / unit;
            files.owns(path) && file_exists(path))
            systemctl({"disable", "--now", unit});
    };
    stop(daemon_unit);
    if (pins::in_force())
        unload(false);
    stop(manager_unit);
}

/// A manager that the chart has not started would be left without its unit, and its containers too.
void require_no_other_manager(const OwnedFiles& files) {
    if (!files.owns(fs::path(units_folder) / manager_unit) &&
        (pins::in_force() || runtime::has_manager(binder::default_device, std::chrono::seconds(5))))
        throw Error(
            "the node runs a service manager or condroid-bpf already, and not from the chart",
            "drain the node, stop that, and run `condroid-bpf unload`; or leave the node out");
}

} // namespace

void install(const InstallOptions& options, const ConfigFiles& config) {
    OwnedFiles files(installed("files"));
    const bool is_first = !files.owns(fs::path(units_folder) / daemon_unit);
    runtime::set_up_host({binder::default_device});
    require_no_other_manager(files);

    bool has_new_units = false;
    try {
        has_new_units = put_programs(files, options);
        put_config(files, options, config);
        runtime::real_runtime(installed("bin/condroid-runtime"));
        activate(has_new_units);
        systemctl({"enable", "--no-reload", manager_unit, daemon_unit});
    } catch (const std::exception&) {
        const auto fault = fault_of([&] {
            if (is_first)
                return uninstall();
            files.undo();
            activate(has_new_units);
        });
        log(fault ? "the node's earlier state could not be restored: " + one_line(*fault)
                  : "the node has its earlier state again");
        throw;
    }
    files.remove_others_below(install_prefix);
    files.commit();

    for (const runtime::CriEngine& engine : cri_engines())
        registration_with(engine).add(engine.check);
    require_registered();
}

bool has_config(const ConfigFiles& config) {
    return std::ranges::all_of(config, [](const auto& file) {
        return try_read_file(config_folder() / file.first) == file.second;
    });
}

void require_serving() {
    require_registered();
    require_ready(read_status());
    hardware::await_supervisor();
}

int android_capacity() {
    return has_binderfs()
               ? CONDROID_MAX_ID
               : static_cast<int>(runtime::count_spares({}) / runtime::devices_per_container);
}

void uninstall() {
    OwnedFiles files(installed("files"));
    if (!files.owns(fs::path(units_folder) / manager_unit))
        return files.remove_all();
    if (pins::loaded())
        for (const Policy policy = read_policy(); const auto& [id, container] : policy.containers())
            require_no_processes(container, "uninstalling", "leave the product on the node");
    for (const runtime::CriEngine& engine : cri_engines())
        registration_with(engine).remove();
    if (const std::vector<std::string> left = list_folder(installed("engines")); !left.empty())
        throw Error(left.front() + " is not running, so its settings were not changed", "start it");
    deactivate(files);

    runtime::DeviceLease::collect();
    confine::HelperCgroups cgroups;
    cgroups.note_ended_helper();
    cgroups.remove_empty();
    fs::remove_all(run_paths::folder());
    fs::remove(installed("engines"));
    files.remove_all();
    systemctl({"daemon-reload"});
}

} // namespace condroid::node
