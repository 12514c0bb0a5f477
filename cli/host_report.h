// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/hardware.h"
#include "inspect/recovery.h"

namespace condroid::cli {

/// All that `status` and the metrics report.
struct HostReport {
    /// `config` is the file to check in place of the default one. Throws Error.
    static HostReport read(const std::optional<std::string>& config = std::nullopt);

    /// What is wrong, besides the gaps and the devices.
    std::vector<Error> faults() const;

    Status status;
    Policy policy;
    Recovery recovery;
    hardware::HardwareStatus hardware;
    std::optional<Error> config_fault;
};

} // namespace condroid::cli
