// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/output.h"
#include "hardware/hardware.h"
#include "inspect/doctor.h"

/// What `feeds`, `status` and `doctor` show of workers and feeds.
namespace condroid::cli {

/// An array with an object for each worker.
Json workers_json(const hardware::HardwareStatus& status, const Policy& policy);

/// There is no finding unless some container has hardware, or something is fed.
std::vector<Finding> examine_hardware();

} // namespace condroid::cli
