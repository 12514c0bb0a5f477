// SPDX-License-Identifier: Apache-2.0
#include "inspect/trace_session.h"

#include "policy/pins.h"

#include <algorithm>
#include <atomic>
#include <bpf/bpf.h>
#include <cstring>
#include <trace.skel.h>

namespace condroid {
namespace {

/// The id of the pinned map `state`, which is new after each unload; 0 if nothing is loaded.
std::uint64_t interceptor_identity() {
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

Opened<trace_bpf> load_programs(const TraceOptions& options) {
    auto programs = open_observer<trace_bpf>();
    programs->rodata->options = kernel_options(options);
    bpf_map__set_max_entries(programs->maps.events, options.ring_size);
    if (!options.calls)
        bpf_map__set_max_entries(programs->maps.services, 1);
    const auto& progs = programs->progs;
    bpf_program* program = nullptr;
    bpf_object__for_each_program(program, programs->obj) {
        const bool for_any_driver = program == progs.trace_read || program == progs.trace_write;
        if (program != progs.trace_identify)
            bpf_program__set_autoload(program, for_any_driver != programs->rodata->has_c_driver);
    }
    if (trace_bpf::load(programs.get()) < 0)
        throw libbpf_error("load the tracer's BPF programs");
    return programs;
}

int take_event(void* context, void* data, std::size_t size) {
    auto& batch = *static_cast<std::vector<trace_event>*>(context);
    std::memcpy(&batch.emplace_back(), data, std::min(size, sizeof(trace_event)));
    return batch.size() < batch.capacity() ? 0 : -EAGAIN;
}

} // namespace

Tracer::Session::Session(const TraceOptions& options)
    : interceptor_(interceptor_identity()), programs_(load_programs(options)),
      devices_([this](const std::string& path) { return identify(path); }, options.device),
      ring_(ring_buffer__new(bpf_map__fd(programs_->maps.events), take_event, &batch_, nullptr),
            ring_buffer__free) {
    if (!ring_)
        throw libbpf_error("map the tracer's ring buffer");
    batch_.reserve(batch_size);
    if (options.device)
        programs_->bss->only_context = devices_.paths().begin()->first;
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
    bpf_program* const first =
        sees_calls() ? programs_->progs.trace_send : programs_->progs.trace_read;
    bpf_link*& link = sees_calls() ? programs_->links.trace_send : programs_->links.trace_read;
    bpf_program__set_autoattach(first, false);
    if (trace_bpf::attach(programs_.get()) == 0)
        link = bpf_program__attach(first);
    if (!link)
        throw libbpf_error("attach the tracer's BPF programs");
}

bool Tracer::Session::sees_calls() const {
    return programs_->rodata->has_c_driver;
}

void Tracer::Session::detach() {
    trace_bpf::detach(programs_.get());
}

bool Tracer::Session::has_interceptor() const {
    return programs_->rodata->interceptor_loaded;
}

bool Tracer::Session::is_stale() const {
    return interceptor_identity() != interceptor_;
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
        if (bpf_program__autoload(program))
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
    const auto limit = Clock::now().time_since_epoch() - std::chrono::seconds(10);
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

Event Tracer::Session::decode(const trace_event& raw) {
    const int target = static_cast<int>(raw.target_pid);
    Event event =
        raw.flags & TRACE_REQUEST
            ? decode_request(raw,
                             raw.release != 0 ? static_cast<binder::Release>(raw.release - 1)
                                              : devices_.release_of(raw.context, target),
                             devices_.is_loaded(raw.context))
            : decode_call(raw, raw.flags & TRACE_NAMED ? service_at(raw.node) : nullptr);
    event.device = devices_.path_of(raw.context);
    return event;
}

std::vector<Event> Tracer::Session::read() {
    batch_.clear();
    ring_buffer__consume(ring_.get());
    std::vector<Event> events;
    events.reserve(batch_.size());
    for (const trace_event& raw : batch_)
        events.push_back(decode(raw));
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
