// SPDX-License-Identifier: Apache-2.0
#include "loader/attach.h"

#include "binder/probe.h"
#include "loader/checks.h"
#include "loader/scratch.h"
#include "loader/shapes.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <atomic>
#include <bpf/bpf.h>
#include <cstring>
#include <fmt/core.h>
#include <thread>

namespace condroid {
namespace {

using binder::Release;
using namespace std::chrono_literals;

/// The programs read these fields at any time, and rely on the order in which they are written.
template <typename T>
void publish(T& field, std::type_identity_t<T> value) {
    std::atomic_ref(field).store(value);
}

template <typename T>
T peek(T& field) {
    return std::atomic_ref(field).load();
}

template <std::size_t Size>
void set_text(char (&field)[Size], std::string_view text) {
    std::strncpy(field, std::string(text).c_str(), Size - 1);
}

bool is_busy(condroid_worker& worker) {
    return peek(worker.pending) != 0 ||
           std::any_of(std::begin(worker.buffers), std::end(worker.buffers), peek<__u64>);
}

} // namespace

std::span<condroid_device> devices_of(condroid_state& state) {
    return std::span(state.devices)
        .first(std::min<__u32>(state.device_count, CONDROID_MAX_DEVICES));
}

Release release_of(const condroid_device& device) {
    return binder::parse_release(device.release);
}

Process manager_of(const condroid_device& device) {
    return {static_cast<int>(device.manager_pid), device.manager_born};
}

condroid_description describe_device(int program, const std::string& path) {
    const Fd device = open_binder_device(path);
    condroid_description description{.fd = static_cast<__u32>(device.get())};
    bpf_test_run_opts run{
        .sz = sizeof run, .ctx_in = &description, .ctx_size_in = sizeof description};
    if (bpf_prog_test_run_opts(program, &run) < 0)
        throw os_error("ask the kernel about " + path);
    return description;
}

bool is_attached(const condroid_device& device, const condroid_description& now) {
    return device.context == now.context && now.manager_node != 0 &&
           device.manager_node == now.manager_node;
}

void require_host_caller(const condroid_description& now) {
    if (now.caller_place > 0)
        throw Error(fmt::format("this process is in container {}, and sees only its services",
                                now.caller_place),
                    "run it on the host");
}

Attachment::Attachment(condroid_state& state, int describe, std::string path,
                       std::optional<Release> forced, std::span<const Attachment> others)
    : state_(state), path_(std::move(path)), forced_(forced) {
    if (path_.size() >= sizeof condroid_device::path)
        throw UsageError(fmt::format("the path of the device is longer than {} bytes",
                                     sizeof condroid_device::path - 1),
                         "give a shorter link to it");
    find_manager(describe);
    probe();
    // The probes, and the process id, must have been of the manager that was described.
    if (describe_device(describe, path_).manager_node != found_.manager_node)
        throw Error(fmt::format("the manager of {} restarted meanwhile", path_), "try again");
    choose_entry(others);
    if (state_.devices[entry_].scratch_node != found_.manager_node)
        new_scratch_ = map_scratch(manager_);
}

Attachment::Attachment(Attachment&& other) noexcept
    : state_(other.state_), path_(std::move(other.path_)), forced_(other.forced_),
      probed_(other.probed_), found_(other.found_), manager_(other.manager_), entry_(other.entry_),
      new_scratch_(std::exchange(other.new_scratch_, 0)) {}

Attachment::~Attachment() {
    unmap_scratch(manager_, new_scratch_);
}

void Attachment::find_manager(int describe) {
    found_ = describe_device(describe, path_);
    require_host_caller(found_);
    const auto process = Process::find(static_cast<int>(found_.manager_pid));
    if (found_.manager_node == 0 || found_.manager_place == -CONDROID_UNKNOWN_SENDER)
        throw no_manager(path_);
    if (!process || found_.manager_place != CONDROID_HOST)
        throw foreign_manager(path_, found_.manager_place);
    manager_ = *process;
}

void Attachment::probe() {
    try {
        binder::Device device(path_);
        probed_ = binder::probe(device).release;
    } catch (const binder::CallError& error) {
        if (error.status() == binder::Status::failed_transaction && found_.security_context)
            throw security_context_unavailable(path_);
        if (error.status() != binder::Status::unknown_transaction || !forced_)
            throw;
    }
}

void Attachment::choose_entry(std::span<const Attachment> others) {
    const auto devices = devices_of(state_);
    auto entry = std::find_if(devices.begin(), devices.end(), [&](const condroid_device& device) {
        return device.context == found_.context;
    });
    // A binderfs that was mounted anew has new devices at the old paths.
    if (entry == devices.end())
        entry = std::find_if(devices.begin(), devices.end(), [&](const condroid_device& device) {
            return device.path == path_ && !manager_of(device).alive();
        });
    entry_ = entry - devices.begin();

    const auto shared_with = [&](std::string_view other) {
        return Error(
            fmt::format("process {} is the manager of both {} and {}", manager_.pid, other, path_),
            "run a manager of its own on each device");
    };
    for (const condroid_device& device : devices)
        if (manager_of(device) == manager_ && device.context != found_.context)
            throw shared_with(device.path);
    for (const Attachment& other : others) {
        if (other.found_.context == found_.context)
            throw UsageError(fmt::format("{} and {} are the same device", other.path_, path_),
                             "give it once");
        if (other.manager_ == manager_)
            throw shared_with(other.path_);
        if (entry == devices.end())
            entry_ = std::max(entry_, other.entry_ + 1);
    }
    if (entry_ >= CONDROID_MAX_DEVICES)
        throw Error(fmt::format("that is more than the limit of {} devices", CONDROID_MAX_DEVICES),
                    "unload, then load only the devices that containers share");
}

void Attachment::commit() {
    condroid_device& device = state_.devices[entry_];
    const Release release = forced_.value_or(probed_.value_or(binder::default_release));
    const condroid_protocol protocol = shapes_of(release);

    // A program that saw half of one table and half of another could take an add for a lookup.
    if (std::memcmp(&device.protocol, &protocol, sizeof protocol) != 0) {
        if (std::atomic_ref(device.manager_node).exchange(0) == found_.manager_node)
            await_programs();
        device.protocol = protocol;
    }
    if (new_scratch_ != 0) {
        publish(device.manager_node, 0);
        publish(device.manager_tgid, 0);
        std::fill(std::begin(device.workers), std::end(device.workers), condroid_worker{});
        device.scratch = std::exchange(new_scratch_, 0);
        device.manager_start = found_.manager_start;
        device.manager_proc = found_.manager_proc;
        device.manager_pid = manager_.pid;
        device.manager_born = manager_.born;
        publish(device.manager_tgid, found_.manager_tgid);
        publish(device.scratch_node, found_.manager_node);
    }
    device.release_forced = forced_.has_value();
    set_text(device.release, to_string(release));
    set_text(device.path, path_);
    publish(device.context, found_.context);
    publish(device.manager_node, found_.manager_node);
    publish(state_.device_count, std::max(state_.device_count, entry_ + 1));
}

std::string Attachment::warning() const {
    if (!forced_ || !probed_)
        return {};
    const condroid_protocol given = shapes_of(*forced_);
    const condroid_protocol found = shapes_of(*probed_);
    if (std::memcmp(&given, &found, sizeof given) == 0)
        return {};
    return fmt::format(
        "the manager of {} answers like Android {}, not {}; containers may be refused", path_,
        to_string(*probed_), to_string(*forced_));
}

bool detach(condroid_device& device) {
    publish(device.manager_node, 0);
    await_programs();
    const auto deadline = std::chrono::steady_clock::now() + 10s;
    while (std::any_of(std::begin(device.workers), std::end(device.workers), is_busy) &&
           manager_of(device).alive()) {
        if (std::chrono::steady_clock::now() > deadline) {
            publish(device.manager_node, device.scratch_node);
            return false;
        }
        std::this_thread::sleep_for(5ms);
    }
    return true;
}

} // namespace condroid
