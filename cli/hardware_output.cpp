// SPDX-License-Identifier: Apache-2.0
#include "cli/hardware_output.h"

#include "cli/json.h"
#include "policy/policy_store.h"

#include <fmt/core.h>

namespace condroid::cli {

Json workers_json(const hardware::HardwareStatus& status, const Policy& policy) {
    Json workers = Json::array();
    for (const auto& [id, worker] : status.workers) {
        Json channels = Json::object();
        for (const auto& [channel, of] : worker.channels)
            channels[std::string(name_of(channel))] = {{"listening", of.listening},
                                                       {"set_inside", of.set_inside},
                                                       {"delivered", of.delivered}};
        workers.push_back({{"container", id},
                           {"container_name", name_json(id, policy)},
                           {"hardware", policy.containers().at(id).hardware.names()},
                           {"pid", worker.process ? Json(worker.process->pid) : Json()},
                           {"starts", worker.starts},
                           {"fault", worker.fault ? Json(worker.fault->what()) : Json()},
                           {"allocator", name_json(worker.allocator)},
                           {"channels", channels}});
    }
    return workers;
}

// Other checks say why the policy cannot be read.
std::vector<Finding> examine_hardware() {
    std::optional<Policy> policy;
    try {
        policy = read_policy();
    } catch (const Error&) {
        return {};
    }
    Report report;
    hardware::HardwareStatus status;
    const bool is_readable = report.run("hardware", Finding::Level::error, [&] {
        status = hardware::read_hardware_status(*policy);
        return fmt::format("workers: {}, feeds: {}", status.workers.size(), status.feeds.size());
    });
    if (is_readable && (!status.faults.empty() || (status.workers.empty() && status.feeds.empty())))
        report.findings.clear();
    for (const Error& fault : status.faults)
        report.findings.push_back(
            {"hardware", std::nullopt, Finding::Level::error, fault.what(), fault.fix()});
    for (const auto& [id, worker] : status.workers)
        if (const auto& limit = worker.camera_limit)
            report.findings.push_back(
                {"camera", std::nullopt, Finding::Level::warning, limit->what(), limit->fix()});
    return report.findings;
}

} // namespace condroid::cli
