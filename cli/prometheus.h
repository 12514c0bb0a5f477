// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/hardware.h"
#include "inspect/recovery.h"

namespace condroid::cli {

/// Prints Prometheus's text format, without time stamps, as node_exporter's collector demands.
void print_prometheus(const Status& status, const Policy& policy, const Recovery& recovery,
                      const hardware::HardwareStatus& hardware);

} // namespace condroid::cli
