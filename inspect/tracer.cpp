// SPDX-License-Identifier: Apache-2.0
#include "inspect/tracer.h"

#include "inspect/method_names.h"
#include "inspect/trace_session.h"

#include <algorithm>
#include <fmt/format.h>
#include <fnmatch.h>
#include <poll.h>

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// How long an event may wait in a ring that is nearly empty.
constexpr auto longest_delay = 100ms;
/// How often the tracer looks for lost events, and for the end of a watched process.
constexpr auto check_interval = 1s;
/// Above this many devices, the first note does not list them. A host may have dozens.
constexpr std::size_t most_named_devices = 8;

bool matches(const std::string& glob, const std::optional<std::string>& text) {
    return text && ::fnmatch(glob.c_str(), text->c_str(), 0) == 0;
}

Process require_process(int pid) {
    const auto process = Process::find(pid);
    if (const auto group = status_field(pid, "Tgid"); group && *group != std::to_string(pid))
        throw Error(fmt::format("{} is a thread of process {}", pid, *group),
                    fmt::format("give --pid {}", *group));
    if (!process || !process->alive())
        throw Error(fmt::format("there is no process {}", pid),
                    "give an id that `condroid-bpf ps` shows, not the one inside a container");
    return *process;
}

/// Without calls, it is known which methods there can be.
void require_request_method(const std::string& glob) {
    if (std::ranges::none_of(methods_of_requests(), [&](std::string_view method) {
            return matches(glob, std::string(method));
        }))
        throw UsageError(
            fmt::format("no request to a service manager has a method like '{}'", glob),
            "add --calls to watch the methods of services too");
}

std::string describe(const TraceOptions& options, const DeviceDirectory& devices) {
    std::set<std::string> paths;
    for (const auto& [context, path] : devices.paths())
        if (path)
            paths.insert(*path);
    const bool named = !paths.empty() && paths.size() <= most_named_devices;
    std::string text =
        fmt::format("watching {}service-manager requests{} on {}", options.failed ? "failed " : "",
                    options.calls ? " and calls" : "",
                    named ? fmt::to_string(fmt::join(paths, ", ")) : "every binder device");
    if (!options.containers.empty())
        text += fmt::format("; container {}", fmt::join(options.containers, ", "));
    if (options.pid)
        text += fmt::format("; process {}", *options.pid);
    if (options.name)
        text += fmt::format("; names like '{}'", *options.name);
    if (options.method)
        text += fmt::format("; methods like '{}'", *options.method);
    return text;
}

/// Applies what the filters in the kernel cannot decide.
bool passes(const Event& event, const TraceOptions& options) {
    return (!options.failed || event.is_failure()) &&
           (!options.name || matches(*options.name, event.name) ||
            matches(*options.name, event.resolved)) &&
           (!options.method || matches(*options.method, std::optional<std::string>(event.method)) ||
            matches(*options.method, method_label(event)));
}

} // namespace

Tracer::Tracer(TraceOptions options, Sink sink, Note note)
    : options_(std::move(options)), sink_(std::move(sink)), note_(std::move(note)),
      roots_(options_.calls) {
    if (options_.method && !options_.calls)
        require_request_method(*options_.method);
    if (options_.pid)
        process_ = require_process(*options_.pid);
    start();
}

Tracer::~Tracer() = default;

void Tracer::start() {
    session_ = std::make_unique<Session>(options_, roots_);
    options_.calls &= session_->sees_calls();
    if (options_.calls)
        session_->look_up_services(note_);
    note_roots();
}

void Tracer::note_roots() {
    for (const std::string& text : roots_.take_notes())
        note_(text);
}

void Tracer::announce() const {
    if (!session_->sees_calls())
        note_("without the driver's tracepoints, it cannot show calls between processes, threads, "
              "or one-way senders");
    const Policy policy = policy_in_force();
    for (const int id : options_.containers)
        if (id != CONDROID_HOST && !policy.find(id))
            note_(fmt::format("there is no container {} yet; it is watched once it is added", id));
    note_(describe(options_, session_->devices()) +
          (session_->has_boundary() ? "" : "; not loaded, so every process is the host's"));
}

void Tracer::deliver(std::vector<Event> events) {
    std::erase_if(events, [&](const Event& event) { return !passes(event, options_); });
    delivered_ += events.size();
    if (!events.empty())
        sink_(events);
}

void Tracer::count_lost() {
    if (const std::uint64_t count = session_->take_lost()) {
        lost_ += count;
        note_(fmt::format("lost {} events; narrow the filters, or raise --buffer", count));
    }
    if (const std::uint64_t count = session_->take_skipped()) {
        lost_ += count;
        note_(fmt::format("lost {} events, or parts of them: the kernel skipped the tracer's "
                          "programs while they were preempted",
                          count));
    }
}

void Tracer::check_process() {
    if (process_ && !process_->alive()) {
        note_(fmt::format("process {} has ended", process_->pid));
        process_.reset();
    }
}

bool Tracer::run_until(Clock::time_point deadline, int stop_fd) {
    for (auto now = Clock::now(); now < deadline; now = Clock::now()) {
        if (session_->is_stale()) {
            finish();
            note_("condroid-bpf was loaded or unloaded; starting again");
            start();
            announce();
        }
        std::vector<Event> events = session_->read();
        const bool more = events.size() >= Session::batch_size;
        deliver(std::move(events));
        note_roots();
        if (now >= next_check_) {
            next_check_ = now + check_interval;
            deliver(session_->take_undelivered());
            count_lost();
            check_process();
        }

        const auto wait = std::chrono::ceil<std::chrono::milliseconds>(
            std::clamp<Clock::duration>(deadline - Clock::now(), 0ms, more ? 0ms : longest_delay));
        std::array<pollfd, 2> fds{{{stop_fd, POLLIN}, {session_->fd(), POLLIN}}};
        if (::poll(fds.data(), fds.size(), static_cast<int>(wait.count())) < 0 && errno != EINTR)
            throw os_error("wait for events");
        if (fds[0].revents != 0)
            return false;
    }
    deliver(session_->read());
    return true;
}

void Tracer::finish() {
    session_->detach();
    for (auto events = session_->read(); !events.empty(); events = session_->read())
        deliver(std::move(events));
    deliver(session_->take_undelivered());
    deliver(session_->unfinished());
    count_lost();
}

} // namespace condroid
