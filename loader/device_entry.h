// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "binder/protocol.h"
#include "bpf/condroid.h"

#include <atomic>
#include <functional>
#include <span>
#include <string>

/// A device's entry in the map `state`, and what the kernel says of it now.
namespace condroid {

/// publish() and peek() access the fields that the BPF programs may use at any time.
template <typename T>
void publish(T& field, std::type_identity_t<T> value) {
    std::atomic_ref(field).store(value);
}

template <typename T>
T peek(const T& field) {
    return std::atomic_ref(const_cast<T&>(field)).load();
}

/// The entries of the state that are in use.
std::span<condroid_device> devices_of(condroid_state& state);

/// The release that the entry's manager is taken to speak.
template <typename Entry>
binder::Release release_of(const Entry& device) {
    return binder::parse_release(device.release);
}

/// The entry's release if the user has chosen it, or else nothing.
template <typename Entry>
std::optional<binder::Release> forced_release_of(const Entry& device) {
    return device.release_forced ? std::optional(release_of(device)) : std::nullopt;
}

/// The manager that the entry was last attached to.
template <typename Entry>
Process manager_of(const Entry& device) {
    return {static_cast<int>(device.manager_pid), device.manager_start_time};
}

void set_path(condroid_device& device, const std::string& path);
void set_release(condroid_state& state, condroid_device& device, binder::Release release,
                 bool forced);
/// Whether the entry's manager lives, and containers reach it.
bool is_attached(const condroid_device& device);

/// Waits until `idle`, or the manager has ended. Returns false if that takes too long.
bool await_idle(const Process& manager, const std::function<bool()>& idle);

/// Runs the program `describe` on a device node. Throws Error if that is not binder's.
condroid_description describe_device(int program, const std::string& path);
condroid_description describe_process(int program, const condroid_opener& process);
/// Throws Error if this process is in a container, where it would see only some of the services.
void require_host_caller(const condroid_description& now);

} // namespace condroid
