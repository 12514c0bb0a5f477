// SPDX-License-Identifier: Apache-2.0
#include "cli/prometheus.h"

#include "base/text.h"

#include <fmt/core.h>

namespace condroid::cli {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string text = std::string(name) + "=\"";
    for (const char c : printable(value)) {
        if (c == '"' || c == '\\')
            text += '\\';
        text += c;
    }
    return text + '"';
}

class MetricsWriter {
public:
    MetricsWriter(const HostReport& report, ContainerLabel style)
        : report_(report), policy_(report.policy), style_(style) {}

    std::string write() {
        write_host();
        write_containers();
        write_hardware();
        return std::move(text_);
    }

private:
    /// The series that are added next belong to this metric.
    void declare(const char* metric, const char* type, const char* help) {
        metric_ = metric;
        text_ +=
            fmt::format("# HELP condroid_{0} {1}\n# TYPE condroid_{0} {2}\n", metric, help, type);
    }

    void add(const std::string& labels, std::uint64_t value) {
        text_ += fmt::format("condroid_{}{} {}\n", metric_,
                             labels.empty() ? "" : '{' + labels + '}', value);
    }

    void gauge(const char* metric, const char* help, std::size_t value) {
        declare(metric, "gauge", help);
        add("", value);
    }

    std::string labels_of(int id) const {
        const std::string number =
            id == CONDROID_UNKNOWN_CONTAINER ? "unknown" : std::to_string(id);
        const Container* container = policy_.find(id);
        const auto place = container ? container->in_pod() : std::nullopt;
        const bool by_name = style_ == ContainerLabel::name_in_pod;
        std::string labels = label("container", place && by_name ? place->container : number);
        if (by_name)
            labels += ',' + label("id", number);
        if (place)
            labels +=
                ',' + label("namespace", place->namespace_name) + ',' + label("pod", place->pod);
        return labels;
    }

    void write_host() {
        const Status& status = report_.status;
        declare("device_attached", "gauge", "Whether containers can reach the device's manager.");
        for (const DeviceStatus& device : status.devices)
            add(label("device", device.path), device.attached());
        gauge("strict", "Whether processes of unknown pid namespaces are refused.", status.strict);
        gauge("manager_guard", "Whether containers are kept from becoming a manager.",
              status.guard);
        gauge("gaps", "Ways through the boundary that are open: see `status`.", status.gaps.size());
        gauge("config_valid", "Whether the configuration can be read, and was not rejected.",
              !report_.config_fault);
        gauge("containers", "The number of containers.", policy_.containers().size());
        gauge("containers_unrecovered", "Containers whose services were lost with a manager.",
              report_.recovery.unrecovered.size());
        gauge("managers_silent", "Managers for containers that did not answer.",
              report_.recovery.failures.size());
        gauge("shares", "The number of shares.", policy_.shares().size());
    }

    void write_containers() {
        declare("container_info", "gauge", "The name of each container.");
        for (const auto& [id, container] : policy_.containers())
            add(labels_of(id) + ',' + label("name", container.shown_name()), 1);

        declare("requests_total", "counter", "Requests that reached a service manager.");
        add_counters("verdict",
                     [](const Counter& c) { return !c.is_refusal() && !c.is_incident(); });
        declare("refusals_total", "counter", "Requests that were refused.");
        add_counters("reason", [](const Counter& c) { return c.is_refusal(); });
        declare("incidents_total", "counter", "Other steps taken to keep containers apart.");
        add_counters("kind", [](const Counter& c) { return c.is_incident(); });
    }

    /// A container has every series from its start, so that rate() sees its first refusal, and none
    /// after its end.
    void add_counters(const char* name, bool (*belongs)(const Counter&)) {
        auto rows = report_.status.counters;
        for (const auto& [id, container] : policy_.containers())
            rows.try_emplace(id);
        for (const auto& [id, row] : rows) {
            const bool is_container = policy_.find(id);
            if (!is_container && id != CONDROID_HOST && id != CONDROID_UNKNOWN_CONTAINER)
                continue;
            const std::string labels = labels_of(id);
            for (const Counter& counter : all_counters())
                if (const std::uint64_t count = row.count[counter.index];
                    belongs(counter) &&
                    (count != 0 || (is_container && counter.index != CONDROID_FROM_HOST)))
                    add(labels + ',' + label(name, counter.name), count);
        }
    }

    void write_hardware() {
        const hardware::HardwareStatus& status = report_.hardware;
        gauge("feeds", "The number of feeds.", status.feeds.size());
        gauge("hardware_faults", "What keeps containers from their hardware: see `status`.",
              status.faults.size());
        declare("worker_up", "gauge", "Whether a container's worker serves its HALs.");
        for (const auto& [id, worker] : status.workers)
            add(labels_of(id), !worker.fault);
        declare("worker_starts_total", "counter", "How often a container's worker has started.");
        for (const auto& [id, worker] : status.workers)
            add(labels_of(id), worker.starts);
        declare("readings_total", "counter", "Fixes and sensor events that a container was given.");
        for (const auto& [id, worker] : status.workers)
            for (const auto& [channel, of] : worker.channels)
                add(labels_of(id) + ',' + label("channel", name_of(channel)), of.delivered);
    }

    const HostReport& report_;
    const Policy& policy_;
    const ContainerLabel style_;
    const char* metric_ = "";
    std::string text_;
};

} // namespace

std::string prometheus_text(const HostReport& report, ContainerLabel style) {
    return MetricsWriter(report, style).write();
}

} // namespace condroid::cli
