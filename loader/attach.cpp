// SPDX-License-Identifier: Apache-2.0
#include "loader/attach.h"

#include "loader/frozen_manager.h"
#include "loader/handshake.h"
#include "loader/host/checks.h"
#include "loader/inject/prepare_manager.h"
#include "loader/inject/scratch.h"
#include "loader/locate_manager.h"
#include "loader/method_specs.h"
#include "policy/pins.h"

#include <algorithm>
#include <bpf/bpf.h>
#include <csignal>
#include <cstring>
#include <fmt/core.h>

namespace condroid {
namespace {

using binder::Release;

bool same_method_specs(Release one, Release other) {
    const std::array shapes{method_specs_of(one), method_specs_of(other)};
    return std::memcmp(&shapes[0], &shapes[1], sizeof shapes[0]) == 0;
}

bool is_busy(const condroid_worker& worker) {
    return peek(worker.wait) != CONDROID_WAIT_NOTHING ||
           std::ranges::any_of(worker.buffers, peek<__u64>);
}

void forget_watchers(int map, unsigned index) {
    std::vector<condroid_watcher_key> keys;
    for (condroid_watcher_key key{};
         bpf_map_get_next_key(map, keys.empty() ? nullptr : &keys.back(), &key) == 0;)
        keys.push_back(key);
    for (const condroid_watcher_key& key : keys)
        if (key.device == index)
            bpf_map_delete_elem(map, &key);
}

/// Clears the entry's manager. Probes that are still attached do nothing afterwards.
void forget_manager(condroid_device& device) {
    publish(device.gate, 0);
    publish(device.manager.tgid, 0);
    device.manager = {};
    device.scratch = device.site_count = device.worker_count = device.running = device.judges = 0;
    device.manager_pid = device.manager_start_time = 0;
    std::ranges::fill(device.workers, condroid_worker{});
}

void set_manager(condroid_device& device, const Programs& programs, unsigned index,
                 const condroid_opener& opener, const Process& process) {
    forget_manager(device);
    forget_watchers(programs["maps/watchers"], index);
    device.manager_pid = process.pid;
    device.manager_start_time = process.start_time;
    device.manager = opener;
}

} // namespace

unsigned choose_entry(condroid_state& state, const Programs& programs, const std::string& path,
                      unsigned in_use) {
    const condroid_description now = describe_device(programs[pins::describe], path);
    require_host_caller(now);
    const auto devices = std::span(state.devices).first(in_use);
    auto entry = std::ranges::find(devices, now.node, &condroid_device::node);
    // While the old device has a manager, processes that have it open still need the entry.
    if (entry == devices.end())
        entry = std::ranges::find_if(devices, [&](const condroid_device& device) {
            return device.path == path && !manager_of(device).alive() &&
                   !describe_process(programs[pins::describe], device.claimant).alive;
        });
    const unsigned index = entry - devices.begin();
    if (index >= CONDROID_MAX_DEVICES)
        throw Error(fmt::format("that is more than the limit of {} devices", CONDROID_MAX_DEVICES),
                    "unload, then load only the devices that containers share");

    condroid_device& device = state.devices[index];
    if (index == in_use) {
        device = {};
        set_release(state, device, binder::default_release, false);
    }
    set_path(device, path);
    publish(device.node, now.node);
    return index;
}

Attachment::Attachment(condroid_state& state, const Programs& programs, unsigned index,
                       std::optional<Release> forced)
    : state_(state), programs_(programs), index_(index), device_(state.devices[index]),
      forced_(forced), claims_(peek(device_.claims)),
      probes_(std::in_place, programs, device_, index) {
    try {
        if (is_attached(device_)) {
            thaw_manager(device_);
            probed_ = probe_dialect(device_.path, forced_.has_value());
        } else {
            adopt_manager();
            device_.judges = device_.judges || (!held_ && handshake(device_.path));
            if (!device_.judges)
                require_no_lockdown();
            probed_ = device_.judges
                          ? probe_dialect(device_.path, false)
                          : prepare_manager(programs_, device_, index_, held_, forced_.has_value());
            set_release(state_, device_, forced_ ? *forced_ : probed_->release,
                        forced_.has_value());
        }
        probes_->attach_all();
        if (held_)
            release_manager();
        if (!device_.judges)
            self_test();
    } catch (const Error&) {
        undo();
        throw;
    }
}

Attachment::~Attachment() {
    undo();
}

void Attachment::undo() noexcept {
    probes_.reset();
    if (tentative_) {
        unmap_scratch(manager_of(device_), device_.scratch);
        forget_manager(device_);
    }
}

void Attachment::adopt_manager() {
    const int describe = programs_[pins::describe];
    condroid_opener found = device_.claimant;
    held_ = found.held && describe_process(describe, found).alive;
    if (!held_)
        found = locate_manager(device_.path).receiver;

    const condroid_description now = describe_process(describe, found);
    const auto process = Process::find(static_cast<int>(now.pid));
    if (!now.alive)
        throw no_manager(device_.path);
    if (!process || now.classification.container != CONDROID_HOST)
        throw foreign_manager(device_.path,
                              now.classification.error ? 0 : now.classification.container);
    for (const condroid_device& other : state_.devices)
        if (&other != &device_ && manager_of(other) == *process)
            throw Error(fmt::format("process {} is the manager of both {} and {}", process->pid,
                                    other.path, device_.path),
                        "run a manager of its own on each device");
    if (manager_of(device_) == *process)
        return; // An earlier attempt has recorded this manager already.

    set_manager(device_, programs_, index_, found, *process);
    tentative_ = !held_;
}

// Nothing else keeps containers from this manager, so the probes stay whatever happens next.
void Attachment::release_manager() {
    probes_->pin();
    resume_held(programs_[pins::describe], device_.manager);
    if (peek(device_.claims) == claims_)
        publish(device_.claimant.held, 0);
}

void Attachment::self_test() {
    const Release release = release_of(device_);
    const bool agrees = probed_ && same_method_specs(release, probed_->release);
    run_self_test(programs_, device_, agrees ? *probed_ : binder::Dialect{release}, agrees);
    require_same_manager();
}

void Attachment::require_same_manager() const {
    if (peek(device_.claims) != claims_ || !manager_of(device_).alive())
        throw Error(fmt::format("the manager of {} restarted meanwhile", device_.path),
                    "try again");
}

void Attachment::commit() {
    probes_->pin();
    tentative_ = false;
    set_release(state_, device_, forced_ ? *forced_ : probed_->release, forced_.has_value());
    if (!device_.judges)
        publish(device_.gate, claims_ + 1);
}

void Attachment::activate() {
    if (!device_.judges)
        return;
    handshake(device_.path);
    run_self_test(programs_, device_, probed_.value(), true);
    publish(device_.gate, claims_ + 1);
}

void record_own_manager(condroid_state& state, const Programs& programs, unsigned index,
                        binder::Release release) {
    condroid_device& device = state.devices[index];
    const condroid_description own = describe_process(programs[pins::describe], device.claimant);
    if (!own.alive || own.pid != static_cast<__u32>(::getpid()))
        throw Error("the guard has not seen this manager start", "see `condroid-bpf status`");
    if (own_pid_namespace() != state.host_pid_namespace)
        throw Error("this is not the pid namespace in which condroid-bpf was loaded",
                    "run the manager in the host's");
    set_manager(device, programs, index, device.claimant, Process::find(::getpid()).value());
    device.judges = true;
    set_release(state, device, release, false);
    Probes(programs, device, index).pin();
}

std::string Attachment::warning() const {
    if (!forced_ || !probed_ || same_method_specs(*forced_, probed_->release))
        return {};
    return fmt::format(
        "the manager of {} answers like Android {}, not {}; containers may be refused",
        device_.path, to_string(probed_->release), to_string(*forced_));
}

void resume_held(int describe, const condroid_opener& claimant) {
    const condroid_description now = describe_process(describe, claimant);
    if (now.alive && now.pid != 0)
        ::kill(static_cast<pid_t>(now.pid), SIGCONT);
}

bool detach(condroid_device& device) {
    publish(device.gate, 0);
    return await_idle(manager_of(device), [&] {
        return peek(device.running) == 0 && std::ranges::none_of(device.workers, is_busy);
    });
}

} // namespace condroid
