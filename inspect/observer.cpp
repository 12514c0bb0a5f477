// SPDX-License-Identifier: Apache-2.0
#include "inspect/observer.h"

#include "binder/device.h"
#include "loader/device_entry.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <bpf/btf.h>
#include <sys/stat.h>

namespace condroid {

Policy policy_in_force() {
    require_root();
    return pins::in_force() ? read_policy() : Policy();
}

int container_in_force(const Policy& policy, std::string_view text) {
    if (text != "host" && text != "0")
        pins::require_loaded();
    return policy.id_or_host(text);
}

std::vector<std::string> default_devices() {
    return pins::in_force() ? loaded_paths() : std::vector<std::string>{binder::default_device};
}

std::optional<DeviceStatus> status_of(const std::string& path) {
    if (!pins::in_force())
        return std::nullopt;
    if (pins::format() == CONDROID_FORMAT)
        require_host_caller(describe_device(pins::open(pins::describe).get(), path));
    const auto number_of = [](const std::string& node) {
        struct stat status {};
        return ::stat(node.c_str(), &status) == 0 ? status.st_rdev : 0;
    };
    for (DeviceStatus& device : read_status().devices)
        if (number_of(device.path) == number_of(path))
            return std::move(device);
    return std::nullopt;
}

LoadState load_state_of(const std::string& path) {
    const auto device = status_of(path);
    if (!device || device->is_open())
        return LoadState::none;
    return device->attached() ? LoadState::attached : LoadState::detached;
}

Driver running_driver() {
    require_observable();
    if (::access("/sys/module/binder_linux/initstate", F_OK) == 0)
        return ::access("/sys/kernel/btf/binder_linux", F_OK) == 0 ? Driver::c : Driver::other;
    if (::access("/sys/kernel/btf/rust_binder", F_OK) == 0)
        return Driver::rust;
    const std::unique_ptr<btf, void (*)(btf*)> kernel(btf__load_vmlinux_btf(), btf__free);
    const auto has = [&](const char* type) {
        return kernel && btf__find_by_name(kernel.get(), type) > 0;
    };
    // The first releases of the Rust driver have only one tracepoint.
    if (has("rust_binder_layout"))
        return has("btf_trace_binder_transaction_received") ? Driver::rust : Driver::other;
    return has("btf_trace_binder_txn_latency_free") ? Driver::c : Driver::other;
}

bool share_pinned_maps(bpf_object* object) {
    if (!pins::in_force())
        return false;
    for (const char* name : {"state", "policy"}) {
        if (name == std::string_view("state") && pins::format() != CONDROID_FORMAT)
            continue;
        const Fd pinned = pins::open(std::string("maps/") + name);
        if (bpf_map__reuse_fd(bpf_object__find_map_by_name(object, name), pinned.get()) < 0)
            throw libbpf_error(std::string("share the map ") + name);
    }
    return true;
}

std::uint32_t reader_pid_namespace() {
    const std::uint64_t own = own_pid_namespace();
    return own == initial_pid_namespace ? 0 : own;
}

} // namespace condroid
