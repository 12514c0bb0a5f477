// SPDX-License-Identifier: Apache-2.0
#include "cli/prometheus.h"

#include "base/text.h"

#include <fmt/core.h>

namespace condroid::cli {
namespace {

std::string label_value(std::string_view value) {
    std::string text = "\"";
    for (const char c : printable(value)) {
        if (c == '"' || c == '\\')
            text += '\\';
        text += c;
    }
    return text + '"';
}

void declare(const char* metric, const char* type, const char* help) {
    fmt::print("# HELP condroid_{0} {1}\n# TYPE condroid_{0} {2}\n", metric, help, type);
}

void print_gauge(const char* metric, const char* help, std::size_t value) {
    declare(metric, "gauge", help);
    fmt::print("condroid_{} {}\n", metric, value);
}

/// A container has every series from the start, so that rate() sees its first refusal.
void print_counters(const char* metric, const char* label, const char* help, const Status& status,
                    const Policy& policy, bool (*belongs)(const Counter&)) {
    auto rows = status.counters;
    for (const auto& [id, container] : policy.containers())
        rows.try_emplace(id);

    declare(metric, "counter", help);
    for (const auto& [id, row] : rows)
        for (const Counter& counter : all_counters())
            if (const std::uint64_t count = row.count[counter.index];
                belongs(counter) &&
                (count != 0 || (policy.find(id) && counter.index != CONDROID_FROM_HOST)))
                fmt::print("condroid_{}{{container=\"{}\",{}=\"{}\"}} {}\n", metric,
                           id == CONDROID_UNKNOWN_CONTAINER ? "unknown" : std::to_string(id), label,
                           counter.name, count);
}

void print_hardware(const hardware::HardwareStatus& status) {
    print_gauge("feeds", "The number of feeds.", status.feeds.size());
    print_gauge("hardware_faults", "What keeps containers from their hardware: see `status`.",
                status.faults.size());
    declare("worker_up", "gauge", "Whether a container's worker serves its HALs.");
    for (const auto& [id, worker] : status.workers)
        fmt::print("condroid_worker_up{{container=\"{}\"}} {:d}\n", id, !worker.fault);
    declare("worker_starts_total", "counter", "How often a container's worker has started.");
    for (const auto& [id, worker] : status.workers)
        fmt::print("condroid_worker_starts_total{{container=\"{}\"}} {}\n", id, worker.starts);
    declare("readings_total", "counter", "Fixes and sensor events that a container was given.");
    for (const auto& [id, worker] : status.workers)
        for (const auto& [channel, of] : worker.channels)
            fmt::print("condroid_readings_total{{container=\"{}\",channel=\"{}\"}} {}\n", id,
                       name_of(channel), of.delivered);
}

} // namespace

void print_prometheus(const Status& status, const Policy& policy, const Recovery& recovery,
                      const hardware::HardwareStatus& hardware) {
    declare("device_attached", "gauge", "Whether containers can reach the device's manager.");
    for (const DeviceStatus& device : status.devices)
        fmt::print("condroid_device_attached{{device={}}} {:d}\n", label_value(device.path),
                   device.attached());
    print_gauge("strict", "Whether processes of unknown pid namespaces are refused.",
                status.strict);
    print_gauge("manager_guard", "Whether containers are kept from becoming a manager.",
                status.guard);
    print_gauge("gaps", "Ways through the boundary that are open: see `status`.",
                status.gaps.size());
    print_gauge("containers", "The number of containers.", policy.containers().size());
    print_gauge("containers_unrecovered", "Containers whose services were lost with a manager.",
                recovery.unrecovered.size());
    print_gauge("managers_silent", "Managers for containers that did not answer.",
                recovery.failures.size());
    print_gauge("shares", "The number of shares.", policy.shares().size());
    declare("container_info", "gauge", "The name of each container.");
    for (const auto& [id, container] : policy.containers())
        fmt::print("condroid_container_info{{container=\"{}\",name={}}} 1\n", id,
                   label_value(container.name));

    print_counters("requests_total", "verdict", "Requests that reached a service manager.", status,
                   policy, [](const Counter& c) { return !c.is_refusal() && !c.is_incident(); });
    print_counters("refusals_total", "reason", "Requests that were refused.", status, policy,
                   [](const Counter& c) { return c.is_refusal(); });
    print_counters("incidents_total", "kind", "Other steps taken to keep containers apart.", status,
                   policy, [](const Counter& c) { return c.is_incident(); });
    print_hardware(hardware);
}

} // namespace condroid::cli
