// SPDX-License-Identifier: Apache-2.0
#include "loader/interceptor.h"

#include "binder/device.h"
#include "loader/attach.h"
#include "loader/checks.h"
#include "loader/libbpf_log.h"
#include "loader/scratch.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"

#include <bpf/bpf.h>
#include <filesystem>
#include <fmt/core.h>
#include <interceptor.skel.h>
#include <memory>

namespace condroid {
namespace {

using Programs = std::unique_ptr<interceptor_bpf, decltype(&interceptor_bpf__destroy)>;

std::array<bpf_map*, 4> pinned_maps(const Programs& programs) {
    const auto& maps = programs->maps;
    return {maps.state, maps.policy, maps.counters, maps.host_buffers};
}

std::string pin_name(const bpf_map* map) {
    return std::string("maps/") + bpf_map__name(map);
}

/// Into the kernel, but attached to nothing.
Programs load_programs(bool upgrade) {
    capture_libbpf_log();
    Programs programs(interceptor_bpf__open(), interceptor_bpf__destroy);
    if (!programs)
        throw libbpf_error("open the BPF programs");
    bpf_program__set_autoload(programs->progs.condroid_guard, bpf_lsm_active());
    if (upgrade)
        for (bpf_map* map : pinned_maps(programs))
            if (bpf_map__reuse_fd(map, pins::open(pin_name(map)).get()) < 0)
                throw libbpf_error("take over " + pin_name(map));
    if (interceptor_bpf__load(programs.get()) < 0)
        throw libbpf_error("load the BPF programs");
    return programs;
}

void initialize(const Programs& programs, condroid_state& state, const Policy& policy) {
    state.format = CONDROID_FORMAT;
    state.host_pid_namespace = own_pid_namespace();
    install_policy(bpf_map__fd(programs->maps.policy), policy,
                   bpf_map__fd(programs->maps.empty_policy));
}

/// Each new link is attached before the old one goes, so no transaction passes between them.
void attach_programs(const Programs& programs) {
    const auto& progs = programs->progs;
    pins::pin(bpf_program__fd(progs.condroid_describe), pins::describe);
    const std::array<std::pair<bpf_program*, const char*>, 4> hooks{{
        {progs.condroid_guard, pins::guard},
        {progs.condroid_ioctl, "links/ioctl"},
        {progs.condroid_send, "links/send"},
        {progs.condroid_receive, pins::commit},
    }};
    for (const auto& [program, name] : hooks) {
        if (!bpf_program__autoload(program))
            continue;
        const Fd link(bpf_raw_tracepoint_open(nullptr, bpf_program__fd(program)));
        if (!link)
            throw os_error(fmt::format("attach {}", bpf_program__name(program)));
        pins::pin(link.get(), name);
    }
}

std::vector<DeviceOptions> wanted_devices(const LoadOptions& options, bool upgrade) {
    std::vector<DeviceOptions> wanted = options.devices;
    if (wanted.empty() && upgrade) {
        const auto state = pins::state();
        for (const condroid_device& device : devices_of(*state))
            wanted.push_back({device.path, options.release});
    }
    if (wanted.empty())
        wanted.push_back({binder::default_device, options.release});
    for (DeviceOptions& device : wanted) {
        open_binder_device(device.path);
        device.path = std::filesystem::absolute(device.path).lexically_normal();
    }
    return wanted;
}

void detach_all(condroid_state& state, bool force) {
    const auto devices = devices_of(state);
    for (condroid_device& device : devices) {
        if (detach(device) || force)
            continue;
        for (condroid_device& other : devices)
            other.manager_node = other.scratch_node;
        throw Error(fmt::format("the manager of {} is stuck in a container's request", device.path),
                    "resume it if it is stopped; or add --force, and restart it afterwards");
    }
}

} // namespace

std::vector<std::string> load(const LoadOptions& options) {
    require_loadable();
    const Lock lock;
    const bool upgrade = pins::loaded();
    if (upgrade) {
        pins::require_loaded();
    } else {
        pins::remove_all(); // what a killed command has left
        pins::require_absent();
    }
    const std::vector<DeviceOptions> wanted = wanted_devices(options, upgrade);
    const Policy policy = upgrade ? read_policy() : parked_policy();

    const Programs programs = load_programs(upgrade);
    const Mapped<condroid_state> state(bpf_map__fd(programs->maps.state), 1);
    if (!upgrade)
        initialize(programs, *state, policy);

    std::vector<Attachment> attachments;
    std::vector<std::string> warnings;
    for (const DeviceOptions& device : wanted) {
        Attachment attachment(*state, bpf_program__fd(programs->progs.condroid_describe),
                              device.path, device.release, attachments);
        if (std::string warning = attachment.warning(); !warning.empty())
            warnings.push_back(std::move(warning));
        attachments.push_back(std::move(attachment));
    }

    const auto take_effect = [&] {
        state->strict = options.strict.value_or(state->strict != 0);
        for (Attachment& attachment : attachments)
            attachment.commit();
    };
    if (upgrade) {
        attach_programs(programs);
        take_effect();
    } else {
        // Before the last link, so that a loaded system always has its devices.
        take_effect();
        try {
            for (const bpf_map* map : pinned_maps(programs))
                pins::pin(bpf_map__fd(map), pin_name(map));
            attach_programs(programs);
        } catch (const Error&) {
            pins::remove_all();
            for (const condroid_device& device : devices_of(*state))
                unmap_scratch(manager_of(device), device.scratch);
            throw;
        }
    }
    drop_parked_policy();
    sync_stack_bindings(policy);
    return warnings;
}

void unload(bool force) {
    const Lock lock;
    if (!pins::loaded())
        pins::remove_all();
    pins::require_loaded();

    Policy policy;
    try {
        policy = read_policy();
    } catch (const Error&) {
        if (!force)
            throw;
    }
    if (!force)
        for (const auto& [id, container] : policy.containers())
            require_no_processes(container, "unloading");

    const auto state = pins::state();
    detach_all(*state, force);
    if (stack_present())
        park_policy(policy);
    else
        drop_parked_policy();

    // From here the programs do nothing, even if someone else holds one of their links open.
    const auto devices = devices_of(*state);
    pins::remove(pins::commit);
    state->device_count = 0;
    pins::remove_all();
    for (const condroid_device& device : devices)
        if (device.manager_node == 0) // a stuck manager is still reading its scratch
            unmap_scratch(manager_of(device), device.scratch);
}

} // namespace condroid
