// SPDX-License-Identifier: Apache-2.0
#include "cli/host_report.h"

#include "config/last_good.h"
#include "policy/policy_store.h"

namespace condroid::cli {

HostReport HostReport::read(const std::optional<std::string>& config) {
    HostReport report{read_status(), read_policy()};
    report.recovery = read_recovery(report.status, report.policy);
    report.hardware = hardware::read_hardware_status(report.policy);
    report.config_fault = condroid::config_fault(config);
    return report;
}

std::vector<Error> HostReport::faults() const {
    std::vector<Error> all = recovery.faults();
    all.insert(all.end(), hardware.faults.begin(), hardware.faults.end());
    if (config_fault)
        all.push_back(*config_fault);
    return all;
}

} // namespace condroid::cli
