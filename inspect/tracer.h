// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/process_roots.h"
#include "base/process.h"
#include "inspect/event.h"

#include <functional>
#include <memory>
#include <set>
#include <span>

namespace condroid {

struct TraceOptions {
    static constexpr std::uint32_t default_ring_size = 4 << 20;

    bool calls = false;
    bool failed = false;
    std::set<int> containers; ///< empty: all
    std::optional<int> pid;
    std::optional<std::string> name;   ///< a glob, for the name or what it resolves to
    std::optional<std::string> method; ///< a glob, for the method with or without its interface
    std::optional<std::string> device;
    android::Interfaces interfaces;              ///< for the calls whose interface no root has
    std::uint32_t ring_size = default_ring_size; ///< a power of two, and at least a page
};

/// Watches binder traffic with BPF programs of its own, which go away with it. It follows the
/// boundary through `load` and `unload`, and never reports its own process.
class Tracer {
public:
    using Clock = std::chrono::steady_clock;
    using Sink = std::function<void(std::span<const Event>)>;
    using Note = std::function<void(const std::string&)>;

    /// `sink` gets batches of events as they end. `note` gets news for the user, such as of
    /// lost events. Throws Error, also if the process to be watched does not exist.
    Tracer(TraceOptions options, Sink sink, Note note);
    ~Tracer();

    /// Sends a note on what is being watched. Whatever happens after that is seen.
    void announce() const;
    /// Delivers events until the deadline. Returns false at once if `stop_fd` becomes readable.
    bool run_until(Clock::time_point deadline, int stop_fd);
    /// Stops, and delivers what is left, with the transactions that are still under way.
    void finish();

    std::uint64_t delivered() const { return delivered_; }
    std::uint64_t lost() const { return lost_; }

private:
    class Session;

    void start();
    void deliver(std::vector<Event> events);
    void count_lost();
    void check_process();
    void note_roots();

    TraceOptions options_;
    Sink sink_;
    Note note_;
    std::optional<Process> process_; ///< that of `options_.pid`, until it ends
    ProcessRoots roots_;
    std::unique_ptr<Session> session_;
    std::uint64_t delivered_ = 0;
    std::uint64_t lost_ = 0;
    Clock::time_point next_check_;
};

} // namespace condroid
