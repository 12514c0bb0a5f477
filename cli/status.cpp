// SPDX-License-Identifier: Apache-2.0
#include "loader/status.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/hardware_output.h"
#include "cli/prometheus.h"
#include "inspect/doctor.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct StatusArguments {
    bool json = false;
    bool prometheus = false;
    bool ready = false;
};

const char* group_of(const Counter& counter) {
    return counter.is_incident() ? "incidents" : counter.is_refusal() ? "refused" : "passed";
}

Json to_json(const HostReport& report) {
    const auto& [status, policy, recovery, hardware, config_fault] = report;
    Json json{{"format", status.format},         {"devices", Json::array()},
              {"strict", status.strict},         {"manager_guard", status.guard},
              {"gaps", Json::array()},           {"containers", policy.containers().size()},
              {"shares", policy.shares().size()}};
    for (const DeviceStatus& device : status.devices)
        json["devices"].push_back(
            {{"path", device.path},
             {"attached", device.attached()},
             {"state", to_string(device.state)},
             {"manager_knows_containers", device.judges},
             {"manager_pid", device.manager_pid != 0 ? Json(device.manager_pid) : Json()},
             {"android", to_string(device.release)},
             {"android_forced", device.release_forced}});
    for (const Error& gap : status.gaps)
        json["gaps"].push_back({{"cause", gap.what()}, {"fix", gap.fix()}});
    json["feeds"] = hardware.feeds.size();
    json["workers"] = workers_json(hardware, policy);
    json["unrecovered"] = recovery.unrecovered;
    json["needs_restart"] = Json::array();
    for (const auto& [id, reason] : recovery.needs_restart)
        json["needs_restart"].push_back({{"container", id}, {"cause", reason}});
    json["faults"] = Json::array();
    for (const Error& fault : report.faults())
        json["faults"].push_back({{"cause", fault.what()}, {"fix", fault.fix()}});
    for (const Counter& counter : all_counters())
        json[group_of(counter)][counter.name] = status.total(counter);
    return json;
}

std::string describe(const DeviceStatus& device) {
    if (device.attached() && device.judges)
        return fmt::format("attached to process {}, which knows containers and speaks the release "
                           "of each (see `condroid-bpf container ls`)",
                           device.manager_pid);
    if (device.attached())
        return fmt::format("attached to process {}, Android {}{}", device.manager_pid,
                           to_string(device.release), device.release_forced ? " (forced)" : "");
    if (device.is_open())
        return "NOT PROTECTED";
    if (device.manager_pid == 0)
        return "no manager";
    if (device.state == DeviceState::frozen)
        return fmt::format("process {} is frozen until `condroid-bpf load`", device.manager_pid);
    return fmt::format(
        "not attached to process {}: {} until `condroid-bpf load`", device.manager_pid,
        device.state == DeviceState::held ? "it is stopped" : "containers are refused");
}

void print_text(const HostReport& report) {
    const auto& [status, policy, recovery, hardware, config_fault] = report;
    const auto line = [](std::string_view label, const auto& value) {
        fmt::print("{:14} {}\n", std::string(label) + ":", value);
    };
    for (const DeviceStatus& device : status.devices)
        line(printable(device.path), describe(device));
    line("strict", status.strict ? "on" : "off");
    line("manager guard", status.guard ? "on" : "off");
    for (const Error& gap : status.gaps) {
        line("gap", printable(gap.what()));
        line("  fix", printable(gap.fix()));
    }
    for (const Error& fault : report.faults()) {
        line("fault", printable(fault.what()));
        line("  fix", printable(fault.fix()));
    }
    line("containers", policy.containers().size());
    line("shares", policy.shares().size());
    if (!hardware.workers.empty() || !hardware.feeds.empty()) {
        line("workers", hardware.workers.size());
        line("feeds", hardware.feeds.size());
    }
    for (const std::string_view group : {"passed", "refused", "incidents"}) {
        std::string counts;
        for (const Counter& counter : all_counters())
            if (const std::uint64_t total = status.total(counter);
                total && group_of(counter) == group)
                counts += fmt::format("{}{} {}", counts.empty() ? "" : ", ", total, counter.name);
        line(group, counts.empty() ? "none" : counts);
    }
}

int run_status(const StatusArguments& options) {
    if (options.json && options.prometheus)
        throw UsageError("--json and --prometheus contradict each other", "give one of them");
    const HostReport report = HostReport::read();
    if (options.json)
        print_json(to_json(report));
    else if (options.prometheus)
        print_now(prometheus_text(report, ContainerLabel::id));
    else
        print_text(report);
    if (options.ready)
        require_ready(report.status);
    return 0;
}

} // namespace

void declare_status(Command& root) {
    auto& options = root.state<StatusArguments>();
    root.subcommand("status", "Show the devices, the guards and the counters")
        .json_flag(options.json)
        .flag("--prometheus", options.prometheus,
              "Print metrics for node_exporter's textfile collector")
        .flag("--ready", options.ready,
              "Fail unless every loaded device has a manager that answers containers")
        .action([&] { return run_status(options); });
}

} // namespace condroid::cli
