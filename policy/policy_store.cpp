// SPDX-License-Identifier: Apache-2.0
#include "policy/policy_store.h"

#include "base/file.h"
#include "base/mounts.h"
#include "base/process.h"
#include "policy/containers_json.h"
#include "policy/hardware_files.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_table.h"
#include "policy/relay_records.h"
#include "policy/run_paths.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <bpf/bpf.h>

namespace condroid {
namespace {

constexpr __u32 only_key = 0;

bpf_map_info info_of(int map) {
    bpf_map_info info{};
    __u32 size = sizeof info;
    if (bpf_obj_get_info_by_fd(map, &info, &size) < 0)
        throw os_error("examine the policy's table");
    return info;
}

Fd current_table(int policy_map) {
    for (;;) {
        __u32 id = 0;
        if (bpf_map_lookup_elem(policy_map, &only_key, &id) < 0)
            throw os_error("find the pinned policy", errno,
                           "run `condroid-bpf unload --force`, then load and share again");
        if (Fd table(bpf_map_get_fd_by_id(id)); table)
            return table;
        // A reader without the lock can lose the table to a swap between the two calls.
        if (errno != ENOENT)
            throw os_error("open the pinned policy");
    }
}

/// The kernel returns from this update only when no program can be reading the old table any more.
void swap_in(int policy_map, int table) {
    if (bpf_map_update_elem(policy_map, &only_key, &table, BPF_ANY) < 0)
        throw os_error("put the policy in force");
}

void clear_counters_of_new_containers(const Policy::Containers& before, const Policy& after) {
    const auto counters = pins::counters();
    for (const auto& [id, container] : after.containers())
        if (!before.contains(id))
            counters.entries()[id] = {};
}

} // namespace

Policy read_policy() {
    require_root();
    if (stack_present() && !pins::in_force())
        return parked_policy();
    pins::require_loaded();
    return decode_policy(map_table(pins::open("maps/policy").get()).entries());
}

Mapped<const condroid_cell> map_table(int policy_map) {
    const Fd table = current_table(policy_map);
    return {table.get(), info_of(table.get()).max_entries};
}

Policy edit_policy(const std::function<void(Policy&)>& edit) {
    const Lock lock;
    Policy policy = read_policy();
    require_stack_rights();
    const Policy::Containers before = policy.containers();
    edit(policy);
    policy.prune_absent();

    if (pins::loaded()) {
        clear_counters_of_new_containers(before, policy);
        const Fd policy_map = pins::open("maps/policy");
        store_new_feeds(policy);
        install_policy(policy_map.get(), policy, current_table(policy_map.get()).get());
    } else if (policy.shares().empty() && policy.feeds().empty()) {
        park_policy(policy);
    } else {
        throw pins::not_loaded();
    }
    end_withdrawn_relays(policy);
    sync_stack_bindings(policy);
    if (pins::loaded())
        update_hardware_files(policy);
    return policy;
}

void install_policy(int policy_map, const Policy& policy, int model) {
    const bpf_map_info old = info_of(model);
    const Mapped<const condroid_cell> earlier(model, old.max_entries);
    const PolicyTable table(policy, earlier->header.generation + 1, earlier.entries());
    const auto cells = table.cells();

    const Fd btf(bpf_btf_get_fd_by_id(old.btf_id));
    bpf_map_create_opts options{.sz = sizeof options, .map_flags = old.map_flags};
    if (btf) {
        options.btf_fd = btf.get();
        options.btf_key_type_id = old.btf_key_type_id;
        options.btf_value_type_id = old.btf_value_type_id;
    }
    const Fd map(bpf_map_create(BPF_MAP_TYPE_ARRAY, "condroid_policy", sizeof only_key,
                                sizeof(condroid_cell), cells.size(), &options));
    if (!map)
        throw os_error("create the policy's table");
    std::copy(cells.begin(), cells.end(),
              Mapped<condroid_cell>(map.get(), cells.size()).entries().begin());

    if (bpf_map_freeze(map.get()) < 0)
        throw os_error("freeze the policy's table");
    swap_in(policy_map, map.get());
}

void await_programs() {
    // Swapping the table for itself waits for running programs. If the map has no table, no
    // program gets as far as reading what our callers change.
    const Fd policy_map = pins::open("maps/policy");
    if (__u32 id = 0; bpf_map_lookup_elem(policy_map.get(), &only_key, &id) == 0)
        swap_in(policy_map.get(), current_table(policy_map.get()).get());
}

Policy parked_policy() {
    const std::string path = run_paths::parked_containers();
    if (is_seen_only_by(1, path))
        throw hidden_by_mount_namespace(path, 1);
    return file_exists(path) ? containers_from_json(read_file(path), path) : Policy();
}

void park_policy(const Policy& policy) {
    // The file holds no shares and no feeds, so nothing waits for the absent containers.
    Policy present;
    for (const auto& [id, container] : policy.containers())
        present.add_container(container);
    replace_file(run_paths::parked_containers(), containers_to_json(present));
}

void drop_parked_policy() {
    ::unlink(run_paths::parked_containers().c_str());
}

} // namespace condroid
