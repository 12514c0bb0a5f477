// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/host_report.h"

namespace condroid::cli {

/// What the label `container` holds for a pod's container. For any other it is always the id.
enum class ContainerLabel {
    id,
    /// Its name in the pod, as in Kubernetes's own metrics. Every series then has a label `id` too.
    name_in_pod,
};

/// Prometheus's text format, without time stamps, as node_exporter's collector demands.
std::string prometheus_text(const HostReport& report, ContainerLabel style);

} // namespace condroid::cli
