// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/status.h"
#include "policy/policy.h"

namespace condroid::cli {

/// Prints Prometheus's text format, without time stamps, as node_exporter's collector demands.
void print_prometheus(const Status& status, const Policy& policy);

} // namespace condroid::cli
