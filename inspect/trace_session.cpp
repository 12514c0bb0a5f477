// SPDX-License-Identifier: Apache-2.0
#include "inspect/trace_session.h"

#include "base/utf16.h"
#include "binder/manager_control.h"
#include "inspect/method_names.h"
#include "inspect/rust_driver.h"
#include "inspect/services.h"
#include "policy/pins.h"

#include <algorithm>
#include <atomic>
#include <bpf/bpf.h>
#include <cstring>
#include <fmt/core.h>
#include <trace.skel.h>

namespace condroid {
namespace {

/// How long the start of a trace waits for the roots of the processes that are there.
constexpr std::chrono::seconds longest_start{2};
/// An event that has not ended after this long may have lost its end.
constexpr std::chrono::seconds longest_wait{10};

/// The id of the pinned map `state`, which is new after each unload; 0 if nothing is loaded.
std::uint64_t pinned_state_id() {
    try {
        bpf_map_info info{};
        __u32 size = sizeof info;
        if (pins::loaded())
            bpf_obj_get_info_by_fd(pins::open("maps/state").get(), &info, &size);
        return info.id;
    } catch (const Error&) {
        return 0;
    }
}

/// Returns the ASCII text that every match of a glob begins with.
std::string_view literal_prefix(std::string_view glob) {
    const auto end = std::ranges::find_if(glob, [](char c) {
        return static_cast<signed char>(c) < 0 ||
               std::string_view("*?[\\").find(c) != std::string_view::npos;
    });
    return {glob.begin(), end};
}

trace_options kernel_options(const TraceOptions& wanted) {
    trace_options options{.pid = static_cast<__u32>(wanted.pid.value_or(0)),
                          .own_pid = static_cast<__u32>(::getpid()),
                          .ring_size = wanted.ring_size,
                          .calls = wanted.calls,
                          .failed = wanted.failed,
                          .by_name = wanted.name.has_value()};
    if (wanted.name)
        options.prefix_length =
            literal_prefix(*wanted.name).copy(options.prefix, sizeof options.prefix);
    if (wanted.containers.empty())
        std::ranges::fill(options.containers, ~0ULL);
    for (const int id : wanted.containers)
        options.containers[id / 64] |= 1ULL << id % 64;
    return options;
}

/// The names of the programs that a driver needs begin like this.
std::string program_prefix(Driver driver) {
    return driver == Driver::c ? "trace_c_" : driver == Driver::rust ? "trace_rust_" : "trace_sys_";
}

bool find_rust_layout(const trace_bpf& programs) {
    bpf_test_run_opts run{.sz = sizeof run};
    return bpf_prog_test_run_opts(bpf_program__fd(programs.progs.trace_rust_layout), &run) == 0 &&
           run.retval != 0;
}

/// The names that the managers for containers hold. Other managers have too few to matter.
std::uint32_t count_registered_names() {
    std::uint32_t names = 0;
    try {
        if (!pins::loaded())
            return 0;
        for (const DeviceStatus& status : read_status().devices) {
            if (!status.attached() || !status.judges)
                continue;
            binder::Device device(status.path);
            if (const auto report = binder::read_report(device, inspection_timeout))
                names += report->names;
        }
    } catch (const Error&) {
        // Looking the services up will fail too, and reports the cause.
    }
    return names;
}

/// Sets `driver` to `other` if the Rust driver's layout cannot be read.
Opened<trace_bpf> load_programs(const TraceOptions& options, Driver& driver) {
    auto programs = open_observer<trace_bpf>(driver);
    programs->rodata->options = kernel_options(options);
    const auto& maps = programs->maps;
    bpf_map__set_max_entries(maps.events, options.ring_size);
    const auto shrink_unless = [](bool needed, bpf_map* map) {
        if (!needed)
            bpf_map__set_max_entries(map, 1);
    };
    bpf_map__set_max_entries(maps.services,
                             options.calls ? TRACE_MAX_SERVICES + count_registered_names() : 1);
    shrink_unless(options.calls && driver == Driver::rust, maps.added);
    shrink_unless(driver == Driver::rust, maps.threads);
    shrink_unless(driver == Driver::rust, maps.managers);
    bpf_program* program = nullptr;
    bpf_object__for_each_program(program, programs->obj) {
        const std::string_view name = bpf_program__name(program);
        bpf_program__set_autoload(program, program == programs->progs.trace_identify ||
                                               name.starts_with(program_prefix(driver)));
    }
    if (trace_bpf::load(programs.get()) < 0)
        throw libbpf_error("load the tracer's BPF programs");
    if (driver == Driver::rust && !find_rust_layout(*programs))
        return load_programs(options, driver = Driver::other);
    return programs;
}

int take_event(void* context, void* data, std::size_t size) {
    auto& batch = *static_cast<std::vector<trace_event>*>(context);
    std::memcpy(&batch.emplace_back(), data, std::min(size, sizeof(trace_event)));
    return batch.size() < batch.capacity() ? 0 : -EAGAIN;
}

} // namespace

Tracer::Session::Session(const TraceOptions& options, ProcessRoots& roots)
    : options_(options), roots_(roots), state_id_(pinned_state_id()), driver_(running_driver()),
      programs_(load_programs(options, driver_)),
      devices_([this](const std::string& path) { return identify(path); }, options.device),
      ring_(ring_buffer__new(bpf_map__fd(programs_->maps.events), take_event, &batch_, nullptr),
            ring_buffer__free) {
    if (!ring_)
        throw libbpf_error("map the tracer's ring buffer");
    batch_.reserve(batch_size);
    if (options.device)
        programs_->bss->only_context = devices_.paths().begin()->first;
    // This is before any event, so that none waits for it and the first ones have names too.
    roots_.find_all();
    roots_.wait(longest_start);
    attach();
}

std::uint64_t Tracer::Session::identify(const std::string& path) const {
    const Fd node = open_binder_device(path);
    trace_device device{.fd = static_cast<__u64>(node.get())};
    bpf_test_run_opts run{.sz = sizeof run, .ctx_in = &device, .ctx_size_in = sizeof device};
    if (bpf_prog_test_run_opts(bpf_program__fd(programs_->progs.trace_identify), &run) < 0)
        throw os_error("ask the kernel about " + path);
    return device.context;
}

// The program that begins events comes last, so that no event is begun and never finished.
void Tracer::Session::attach() {
    auto& progs = programs_->progs;
    auto& links = programs_->links;
    const auto [first, link] =
        driver_ == Driver::c      ? std::tie(progs.trace_c_send, links.trace_c_send)
        : driver_ == Driver::rust ? std::tie(progs.trace_rust_send, links.trace_rust_send)
                                  : std::tie(progs.trace_sys_read, links.trace_sys_read);
    bpf_program__set_autoattach(first, false);
    if (trace_bpf::attach(programs_.get()) == 0)
        link = bpf_program__attach(first);
    if (!link)
        throw libbpf_error("attach the tracer's BPF programs");
}

// With the C driver, the programs see these lookups like anyone's, and learn from the replies.
void Tracer::Session::look_up_services_on(const std::string& path) {
    ManagerClient client(path);
    std::map<std::string, binder::BinderRef> found;
    for (const std::string& name : client.list())
        if (auto service = client.manager.check(name); service && driver_ == Driver::rust)
            found[name] = std::move(service);
    if (found.empty())
        return;

    const RustProcess self = read_rust_processes(path)[::getpid()];
    for (const auto& [name, service] : found) {
        const auto node = self.nodes.find(service->flatten().handle);
        if (node == self.nodes.end())
            continue;
        const std::u16string units = to_utf16(name).substr(0, TRACE_UNITS);
        trace_service entry{.name = {.length = static_cast<__u32>(units.size())}};
        std::ranges::copy(units, entry.name.units);
        bpf_map_update_elem(bpf_map__fd(programs_->maps.services), &node->second, &entry,
                            BPF_NOEXIST);
    }
}

void Tracer::Session::look_up_services(const Note& note) {
    for (const auto& [context, path] : devices_.paths()) {
        try {
            if (path && devices_.may_send_to(context))
                look_up_services_on(*path);
        } catch (const binder::CallError& error) {
            if (error.status() != binder::Status::dead_object)
                note(fmt::format("calls may lack their services' names: {}", error.what()));
        } catch (const Error& error) {
            note(fmt::format("calls may lack their services' names: {}", error.what()));
        }
    }
}

bool Tracer::Session::sees_calls() const {
    return driver_ != Driver::other;
}

void Tracer::Session::detach() {
    trace_bpf::detach(programs_.get());
}

bool Tracer::Session::has_boundary() const {
    return programs_->rodata->boundary_loaded;
}

bool Tracer::Session::is_stale() const {
    return pinned_state_id() != state_id_;
}

int Tracer::Session::fd() const {
    return ring_buffer__epoll_fd(ring_.get());
}

std::uint64_t Tracer::Session::take_lost() {
    return std::atomic_ref(programs_->bss->lost).exchange(0);
}

std::uint64_t Tracer::Session::take_skipped() {
    std::uint64_t total = 0;
    bpf_program* program = nullptr;
    bpf_object__for_each_program(program, programs_->obj) {
        bpf_prog_info info{};
        __u32 size = sizeof info;
        // The exit hook runs for every thread of the host. A skipped run of it loses nothing, since
        // take_undelivered() ends the calls of threads that have gone.
        if (bpf_program__autoload(program) && program != programs_->progs.trace_rust_exit)
            bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
        total += info.recursion_misses;
    }
    if (total > skipped_)
        drop_unfinished_events();
    return total - std::exchange(skipped_, total);
}

std::map<std::uint32_t, trace_event> Tracer::Session::pending_events() const {
    const int map = bpf_map__fd(programs_->maps.pending);
    std::map<std::uint32_t, trace_event> all;
    __u32 key = 0;
    for (const __u32* last = nullptr; bpf_map_get_next_key(map, last, &key) == 0; last = &key)
        if (trace_event raw{}; bpf_map_lookup_elem(map, &key, &raw) == 0 && raw.start != 0)
            all.emplace(key, raw);
    return all;
}

// An event whose end was skipped would stay for good, and in time such events would fill the map.
void Tracer::Session::drop_unfinished_events() {
    const auto limit = Clock::now().time_since_epoch() - longest_wait;
    for (const auto& [key, raw] : pending_events())
        if (std::chrono::nanoseconds(raw.start) < limit)
            bpf_map_delete_elem(bpf_map__fd(programs_->maps.pending), &key);
}

const trace_service* Tracer::Session::service_at(std::uint32_t node) {
    if (const auto known = services_.find(node); known != services_.end())
        return &known->second;
    trace_service service{};
    if (bpf_map_lookup_elem(bpf_map__fd(programs_->maps.services), &node, &service) < 0)
        return nullptr;
    if (services_.size() >= TRACE_MAX_SERVICES)
        services_.clear();
    return &(services_[node] = service);
}

std::optional<binder::Release> Tracer::Session::release_of(const trace_event& raw) {
    const int manager = static_cast<int>(raw.target_pid);
    if (raw.release != 0)
        return static_cast<binder::Release>(raw.release - 1);
    if (!needs_release(raw))
        return std::nullopt;
    if (const auto release = devices_.release_of(raw.context, manager))
        return release;
    // The releases that have this token all have the same codes.
    if (raw.token == TRACE_TOKEN_LEGACY)
        return binder::Release::v10;
    const RootInfo* root = raw.token == TRACE_TOKEN_NONE ? nullptr : roots_.find(manager);
    if (!root)
        return std::nullopt;
    const auto release = raw.token == TRACE_TOKEN_VENDOR ? root->vendor_release : root->release;
    return release && !is_legacy(*release) ? release : std::nullopt;
}

Event Tracer::Session::decode(const trace_event& raw) {
    Event event = raw.flags & TRACE_REQUEST
                      ? decode_request(raw, release_of(raw), devices_.is_loaded(raw.context))
                      : decode_call(raw, raw.flags & TRACE_NAMED ? service_at(raw.node) : nullptr);
    // A process makes requests before it gets calls, so its root can be read by then.
    if (!event.is_call)
        roots_.find(event.pid);
    else if (event.interface && !event.method)
        event.method = method_of_call(event, roots_, options_.interfaces);
    event.device = devices_.path_of(raw.context);
    event.container_name = container_names_.find(event.container);
    return event;
}

void Tracer::Session::refresh_names() {
    roots_.collect();
    if (has_boundary())
        container_names_.refresh(bpf_map__fd(programs_->maps.policy));
}

std::vector<Event> Tracer::Session::read() {
    batch_.clear();
    ring_buffer__consume(ring_.get());
    refresh_names();
    std::vector<Event> events;
    events.reserve(batch_.size());
    for (const trace_event& raw : batch_)
        events.push_back(decode(raw));
    return events;
}

std::vector<Event> Tracer::Session::take_undelivered() {
    if (driver_ != Driver::rust)
        return {};
    const auto now = Clock::now().time_since_epoch();
    std::vector<Event> events;
    for (const auto& [key, raw] : pending_events()) {
        // A one-way call ends with its receiver, and any other with the thread that waits for it.
        const bool one_way = raw.flags & TRACE_ONE_WAY;
        const auto task = static_cast<int>(one_way ? raw.target_pid : raw.tid);
        const auto age = now - std::chrono::nanoseconds(raw.start);
        const bool has_ended = task != 0 && !Process::find(task);
        // If the event is no longer there, the call has been delivered meanwhile.
        if ((!has_ended && (!one_way || age < longest_wait)) ||
            bpf_map_delete_elem(bpf_map__fd(programs_->maps.pending), &key) < 0 ||
            raw.flags & TRACE_HIDDEN)
            continue;
        Event& event = events.emplace_back(decode(raw));
        event.latency = age;
        if (event.result != Result::refused)
            event.result = has_ended ? Result::failed : Result::pending;
    }
    return events;
}

std::vector<Event> Tracer::Session::unfinished() {
    const auto now = Clock::now().time_since_epoch();
    std::vector<Event> events;
    for (const auto& [key, raw] : pending_events()) {
        if (raw.flags & TRACE_HIDDEN)
            continue;
        Event& event = events.emplace_back(decode(raw));
        event.latency = now - event.start;
        if (event.result != Result::refused)
            event.result = Result::pending;
    }
    std::ranges::sort(events, {}, &Event::start);
    return events;
}

} // namespace condroid
