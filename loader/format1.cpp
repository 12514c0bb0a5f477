// SPDX-License-Identifier: Apache-2.0
#include "loader/format1.h"

#include "base/run_in_child.h"
#include "loader/device_entry.h"
#include "loader/guard.h"
#include "loader/host/checks.h"
#include "loader/inject/address_space.h"
#include "loader/inject/scratch.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <bpf/bpf.h>
#include <format1.skel.h>
#include <list>

namespace condroid {
namespace {

bool is_idle(const condroid1_device& device) {
    return std::ranges::all_of(device.workers, [](const condroid1_worker& worker) {
        return peek(worker.pending) == 0 && std::ranges::none_of(worker.buffers, peek<__u64>);
    });
}

/// Whether a thread has passed the new probe, but has not reached the old hook yet.
bool is_about_to_call(const Tracee& manager, const condroid_device& device) {
    const AddressSpace memory(manager.process().pid);
    return std::ranges::any_of(manager.registers(), [&](const arch::Registers& thread) {
        const auto is_within = [&](const condroid_site& site) {
            return thread.ip() > site.sides[CONDROID_BEFORE].address &&
                   thread.ip() < site.sides[CONDROID_AFTER].address;
        };
        return !thread.in_syscall() &&
               (!memory.file_at(thread.ip()) || std::ranges::any_of(device.sites, is_within));
    });
}

void stop_between_requests(Tracee& manager, const condroid1_device& old,
                           const condroid_device& device) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
    while (!is_idle(old) || is_about_to_call(manager, device)) {
        if (std::chrono::steady_clock::now() > deadline)
            throw manager_stuck(old.path);
        manager.run_until([&] { return is_idle(old); });
    }
}

void adopt_watchers(int program, const condroid1_device& old, unsigned index) {
    condroid1_handles handles{.manager = old.manager_proc, .device = index};
    bpf_test_run_opts run{.sz = sizeof run, .ctx_in = &handles, .ctx_size_in = sizeof handles};
    if (bpf_prog_test_run_opts(program, &run) < 0 || run.retval == 0)
        throw Error("cannot take over the manager's watchers", "try again");
}

} // namespace

Format1::Format1() : state_(pins::open("maps/state").get(), 1) {}

std::span<condroid1_device> Format1::devices() const {
    return std::span(state_->devices)
        .first(std::min<std::size_t>(state_->device_count, std::size(state_->devices)));
}

Status Format1::status() const {
    Status status{
        .format = 1,
        .strict = state_->strict != 0,
        .guard = pins::exists("links/guard") && guard_works(CONDROID_GUARD_CALLS),
        .gaps = {{"the hooks of version 0.1 are loaded, which fail open from Linux 7.0 on",
                  "run `condroid-bpf load`"}}};
    for (const condroid1_device& device : devices()) {
        const bool attached = device.manager_node != 0 && manager_of(device).alive();
        status.devices.push_back({device.path, release_of(device), device.release_forced != 0,
                                  attached ? DeviceState::attached : DeviceState::refusing,
                                  attached ? manager_of(device).pid : 0});
    }
    return status;
}

void Format1::copy_settings(condroid_state& state) const {
    state.strict = state_->strict;
    state.host_pid_namespace = state_->host_pid_namespace;
}

const condroid1_device* Format1::attached_to(const Process& manager) const {
    const auto all = devices();
    const auto found = std::ranges::find(all, manager, manager_of<condroid1_device>);
    return found == all.end() || manager.pid == 0 ? nullptr : &*found;
}

void Format1::hand_over(const Programs& programs, condroid_state& state, unsigned count,
                        const std::function<void()>& take_over) const {
    const auto adopter = open_skeleton<format1_bpf>();
    programs.lend_maps(adopter->obj);
    if (format1_bpf::load(adopter.get()) < 0)
        throw libbpf_error("load the BPF program for the upgrade");

    result_of_child([&] {
        std::list<Tracee> managers;
        for (unsigned index = 0; index < count; ++index) {
            const condroid_device& device = state.devices[index];
            if (const condroid1_device* old = attached_to(manager_of(device))) {
                stop_between_requests(managers.emplace_back(manager_of(device)), *old, device);
                adopt_watchers(bpf_program__fd(adopter->progs.condroid_adopt), *old, index);
            }
        }
        take_over();
        std::map<int, std::uint64_t> scratch;
        for (const condroid1_device& device : devices())
            scratch.emplace(device.manager_pid, device.scratch);
        publish(state_->device_count, 0);

        for (Tracee& manager : managers)
            manager.call(arch::Syscall::munmap,
                         {scratch.at(manager.process().pid), CONDROID1_SCRATCH_SIZE});
        managers.clear();
        for (const char* name : {"links/ioctl", "links/send", "links/guard", "maps/host_buffers"})
            pins::remove(name);
        return true;
    });
}

void Format1::detach_all(bool force) const {
    for (condroid1_device& device : devices()) {
        publish(device.manager_node, 0);
        await_programs();
        if (await_idle(manager_of(device), [&] { return is_idle(device); }))
            continue;
        device.manager_node = device.scratch_node;
        if (force)
            continue;
        for (condroid1_device& other : devices())
            other.manager_node = other.scratch_node;
        throw manager_stuck(device.path);
    }
}

void Format1::remove() const {
    const auto all = devices();
    pins::remove(pins::commit);
    state_->device_count = 0;
    pins::remove_all();
    for (const condroid1_device& device : all)
        if (device.manager_node == 0)
            unmap_scratch(manager_of(device), device.scratch, CONDROID1_SCRATCH_SIZE);
}

} // namespace condroid
