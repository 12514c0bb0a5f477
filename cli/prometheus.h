// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/recovery.h"
#include "policy/policy.h"

namespace condroid::cli {

/// Prints Prometheus's text format, without time stamps, as node_exporter's collector demands.
void print_prometheus(const Status& status, const Policy& policy, const Recovery& recovery);

} // namespace condroid::cli
