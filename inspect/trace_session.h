// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/container_name_cache.h"
#include "inspect/devices.h"
#include "inspect/observer.h"
#include "inspect/tracer.h"

#include <unordered_map>

struct trace_bpf;

namespace condroid {

/// The tracer's programs, which are loaded anew whenever the boundary is loaded or unloaded.
class Tracer::Session {
public:
    /// Under a flood, signals and deadlines are looked at after this many events.
    static constexpr std::size_t batch_size = 1024;

    /// `options` and `roots` must outlive it.
    Session(const TraceOptions& options, ProcessRoots& roots);

    /// Looks up every service, so that calls to those that were added earlier have names too.
    void look_up_services(const Note& note);

    const DeviceDirectory& devices() const { return devices_; }
    bool has_boundary() const;
    /// Without that, events come from the managers' system calls, and are requests only.
    bool sees_calls() const;
    /// Whether the boundary was loaded or unloaded since the session began.
    bool is_stale() const;
    /// Becomes readable when many events are waiting. For fewer, call read() from time to time.
    int fd() const;

    /// A batch of events, or none if the ring is empty.
    std::vector<Event> read();
    /// The number of events lost since the last call.
    std::uint64_t take_lost();
    /// The number of times since the last call that the kernel did not run one of the programs.
    std::uint64_t take_skipped();
    /// The calls whose end the Rust driver does not report: one-way calls that it has dropped, or
    /// may have, and those of threads that have ended.
    std::vector<Event> take_undelivered();
    void detach();
    /// After detach(), the transactions that had not ended.
    std::vector<Event> unfinished();

private:
    std::uint64_t identify(const std::string& path) const;
    void attach();
    void look_up_services_on(const std::string& path);
    std::optional<binder::Release> release_of(const trace_event& raw);
    void refresh_names();
    std::map<std::uint32_t, trace_event> pending_events() const;
    void drop_unfinished_events();
    const trace_service* service_at(std::uint32_t node);
    Event decode(const trace_event& raw);

    const TraceOptions& options_;
    ProcessRoots& roots_;
    std::uint64_t state_id_;
    Driver driver_;
    Opened<trace_bpf> programs_;
    DeviceDirectory devices_;
    std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
    std::vector<trace_event> batch_;
    std::unordered_map<std::uint32_t, trace_service> services_;
    ContainerNameCache container_names_;
    std::uint64_t skipped_ = 0;
};

} // namespace condroid
