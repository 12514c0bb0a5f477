// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/devices.h"
#include "inspect/observer.h"
#include "inspect/tracer.h"

#include <unordered_map>

struct trace_bpf;

namespace condroid {

/// The tracer's programs, for as long as the interceptor stays loaded or stays away.
class Tracer::Session {
public:
    /// Under a flood, signals and deadlines are looked at after this many events.
    static constexpr std::size_t batch_size = 1024;

    explicit Session(const TraceOptions& options);

    const DeviceDirectory& devices() const { return devices_; }
    bool has_interceptor() const;
    /// If not, events come from the managers' system calls, and are requests only.
    bool sees_calls() const;
    /// Whether the interceptor was loaded or unloaded since.
    bool is_stale() const;
    /// Readable when the ring has filled by some part. Fewer events wait for read() to come.
    int fd() const;

    /// A batch of events, or none if the ring is empty.
    std::vector<Event> read();
    /// The number of events lost since the last call.
    std::uint64_t take_lost();
    /// The number of times since the last call that the kernel did not run one of the programs.
    std::uint64_t take_skipped();
    void detach();
    /// After detach(), the transactions that had not ended.
    std::vector<Event> unfinished();

private:
    std::uint64_t identify(const std::string& path) const;
    void attach();
    std::map<std::uint32_t, trace_event> flights() const;
    void drop_orphans();
    const trace_service* service_at(std::uint32_t node);
    Event decode(const trace_event& raw);

    std::uint64_t interceptor_;
    Opened<trace_bpf> programs_;
    DeviceDirectory devices_;
    std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
    std::vector<trace_event> batch_;
    std::unordered_map<std::uint32_t, trace_service> services_;
    std::uint64_t skipped_ = 0;
};

} // namespace condroid
