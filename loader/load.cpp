// SPDX-License-Identifier: Apache-2.0
#include "loader/load.h"

#include "binder/device.h"
#include "loader/attach.h"
#include "loader/format1.h"
#include "loader/guard.h"
#include "loader/handshake.h"
#include "loader/host/checks.h"
#include "loader/inject/scratch.h"
#include "policy/hardware_files.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/relay_records.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <list>

namespace condroid {
namespace {

/// The format of what is loaded.
enum class LoadedFormat { nothing, format1, present };

LoadedFormat find_what_is_loaded() {
    if (pins::loaded())
        return pins::format() == CONDROID_FORMAT ? LoadedFormat::present : LoadedFormat::format1;
    pins::remove_all(); // A killed command may have left some pins.
    pins::require_absent();
    return LoadedFormat::nothing;
}

Programs load_programs(LoadedFormat before) {
    if (before == LoadedFormat::nothing)
        return Programs::load({});
    if (before == LoadedFormat::format1)
        return Programs::load({"maps/policy", "maps/counters"});
    return Programs::load(
        {"maps/policy", "maps/counters", "maps/state", "maps/scratch", "maps/watchers"});
}

std::vector<DeviceOptions> wanted_devices(const LoadOptions& options, LoadedFormat before) {
    std::vector<DeviceOptions> wanted = options.devices;
    if (wanted.empty() && before != LoadedFormat::nothing)
        for (const std::string& path : loaded_paths())
            wanted.push_back({path, options.release});
    if (wanted.empty())
        wanted.push_back({binder::default_device, options.release});
    for (DeviceOptions& device : wanted) {
        open_binder_device(device.path);
        device.path = std::filesystem::absolute(device.path).lexically_normal();
    }
    return wanted;
}

/// New programs and their links, which change nothing for containers until they are in force.
class Loading {
public:
    explicit Loading(LoadedFormat before)
        : programs(load_programs(before)), state(programs["maps/state"], 1),
          count(state->device_count) {
        state->format = CONDROID_FORMAT;
    }

    void attach(const DeviceOptions& device) {
        const unsigned index = enter(device.path);
        if (const auto [earlier, is_new] = paths_.emplace(index, device.path); !is_new)
            throw UsageError(
                fmt::format("{} and {} are the same device", earlier->second, device.path),
                "give it once");
        attachments_.emplace_back(*state, programs, index, device.release);
    }

    /// A device that was loaded stays so, also if it was not asked for or has no manager.
    void carry_over(const condroid1_device& old) {
        const unsigned index = enter(old.path);
        if (paths_.contains(index))
            return;
        set_release(*state, state->devices[index], release_of(old), old.release_forced != 0);
        try {
            attach({old.path, forced_release_of(old)});
        } catch (const binder::CallError& error) {
            if (error.status() != binder::Status::dead_object)
                throw;
        }
    }

    /// The last step that may fail. Managers that were not asked for get the new probes too.
    void attach_the_rest() {
        for (unsigned index = 0; index < count; ++index)
            if (!paths_.contains(index) && is_attached(state->devices[index]))
                others_.emplace_back(programs, state->devices[index], index).attach_all();
        guard_.emplace(programs);
    }

    /// Each new link is attached before the old one goes, so no request passes between them.
    void put_in_force(std::optional<bool> strict) {
        guard_->pin(*state);
        for (Attachment& attachment : attachments_)
            attachment.commit();
        for (const Probes& probes : others_)
            probes.pin();
        programs.pin();
        state->strict = strict.value_or(state->strict != 0);
        pins::mark_loaded();
        publish(state->device_count, count);
    }

    /// Keeps the attachments, after a child process has called put_in_force().
    void keep() {
        for (Attachment& attachment : attachments_)
            attachment.keep();
    }

    void activate() {
        for (Attachment& attachment : attachments_)
            attachment.activate();
    }

    std::vector<std::string> check_managers() const {
        std::vector<std::string> warnings;
        for (const Attachment& attachment : attachments_) {
            attachment.require_same_manager();
            if (std::string warning = attachment.warning(); !warning.empty())
                warnings.push_back(std::move(warning));
        }
        return warnings;
    }

    const Programs programs;
    const Mapped<condroid_state> state;
    unsigned count; ///< the number of device entries that will be in use

private:
    unsigned enter(const std::string& path) {
        const unsigned index = choose_entry(*state, programs, path, count);
        count = std::max(count, index + 1);
        return index;
    }

    std::map<unsigned, std::string> paths_;
    std::list<Attachment> attachments_;
    std::list<Probes> others_;
    std::optional<Guard> guard_;
};

void detach_all(condroid_state& state, bool force) {
    std::vector<__u32> gates;
    for (condroid_device& device : devices_of(state)) {
        gates.push_back(device.gate);
        if (detach(device))
            continue;
        if (force) {
            device.scratch = 0; // The manager still reads its scratch, so leave that mapped.
            continue;
        }
        for (std::size_t index = 0; index < gates.size(); ++index)
            publish(state.devices[index].gate, gates[index]);
        throw manager_stuck(device.path);
    }
}

void remove_loaded(condroid_state& state, int describe) {
    // From here the programs do nothing, even if someone else holds one of their links open.
    const auto devices = devices_of(state);
    pins::remove(pins::commit);
    publish(state.device_count, 0);
    pins::remove_all();
    for (const condroid_device& device : devices) {
        if (device.claimant.held)
            resume_held(describe, device.claimant);
        unmap_scratch(manager_of(device), device.scratch);
        try {
            if (device.judges && manager_of(device).alive())
                handshake(device.path);
        } catch (const Error&) {
            // The manager no longer applies the policy anyway. It only keeps the maps open longer.
        }
    }
}

} // namespace

std::vector<std::string> load(const LoadOptions& options) {
    require_loadable();
    const Lock lock;
    const LoadedFormat before = find_what_is_loaded();
    const std::vector<DeviceOptions> wanted = wanted_devices(options, before);
    const Policy policy = before == LoadedFormat::nothing ? parked_policy() : read_policy();

    Loading loading(before);
    std::optional<Format1> old;
    if (before == LoadedFormat::format1)
        old.emplace().copy_settings(*loading.state);
    if (before == LoadedFormat::nothing) {
        loading.state->host_pid_namespace = own_pid_namespace();
        install_policy(loading.programs["maps/policy"], policy,
                       loading.programs["maps/empty_policy"]);
    }
    for (const DeviceOptions& device : wanted)
        loading.attach(device);
    if (old)
        for (const condroid1_device& device : old->devices())
            loading.carry_over(device);
    loading.attach_the_rest();

    try {
        const auto put_in_force = [&] { loading.put_in_force(options.strict); };
        if (old) {
            old->hand_over(loading.programs, *loading.state, loading.count, put_in_force);
            loading.keep();
        } else {
            put_in_force();
        }
        loading.activate();
    } catch (const Error&) {
        if (before == LoadedFormat::nothing)
            remove_loaded(*loading.state, loading.programs[pins::describe]);
        throw;
    }
    drop_parked_policy();
    sync_stack_bindings(policy);
    update_hardware_files(policy);
    return loading.check_managers();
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

    const bool outdated = pins::format() != CONDROID_FORMAT;
    outdated ? Format1().detach_all(force) : detach_all(*pins::state(), force);
    if (stack_present())
        park_policy(policy);
    else
        drop_parked_policy();
    outdated ? Format1().remove() : remove_loaded(*pins::state(), pins::open(pins::describe).get());
    end_withdrawn_relays({});
    update_hardware_files({});
}

} // namespace condroid
