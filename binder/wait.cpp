// SPDX-License-Identifier: Apache-2.0
#include "binder/wait.h"

#include "binder/looper.h"

#include <fmt/core.h>

namespace condroid::binder {
namespace {

using namespace std::chrono;
using Deadline = std::optional<steady_clock::time_point>;

constexpr milliseconds polling_interval{100};

Timeout time_left(Deadline deadline) {
    if (!deadline)
        return std::nullopt;
    return std::max(ceil<milliseconds>(*deadline - steady_clock::now()), 0ms);
}

BinderRef poll_for(ServiceManager& manager, std::string_view name, Deadline deadline) {
    for (;; std::this_thread::sleep_for(polling_interval))
        if (BinderRef service = manager.check(name); service || time_left(deadline) == 0ms)
            return service;
}

BinderRef listen_for(Device& device, ServiceManager& manager, std::string_view name,
                     Deadline deadline) {
    struct Announcement {
        std::string name;
        BinderRef service;
    };
    // This is shared, because the callback lives until the manager releases it.
    const auto heard = std::make_shared<Announcement>();
    const BinderRef callback = make_service_callback(
        manager.dialect(), [heard](const std::string& announced, const BinderRef& service) {
            *heard = {announced, service};
        });

    Looper looper(device);
    manager.register_for_notifications(name, callback);
    const BinderRef peer = device.remote(manager_handle);
    const DeathWatch watch = peer->on_death([] {});
    while (!heard->service && !peer->is_dead())
        if (!looper.serve_for(time_left(deadline)) && time_left(deadline) == 0ms)
            break;
    if (peer->is_dead())
        require_answer(device, Status::dead_object);
    manager.unregister_for_notifications(name, callback);

    if (heard->service && heard->name != name)
        throw Error(
            fmt::format("the service manager announced '{}' instead of '{}'", heard->name, name),
            "report this as a bug, with the output of `condroid-bpf status`");
    return std::move(heard->service);
}

} // namespace

BinderRef wait_for_service(Device& device, ServiceManager& manager, std::string_view name,
                           Timeout timeout) {
    Deadline deadline;
    if (timeout)
        deadline = steady_clock::now() + *timeout;
    return is_legacy(manager.family().release) ? poll_for(manager, name, deadline)
                                               : listen_for(device, manager, name, deadline);
}

} // namespace condroid::binder
