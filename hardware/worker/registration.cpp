// SPDX-License-Identifier: Apache-2.0
#include "hardware/worker/registration.h"

#include "binder/worker_protocol.h"

#include <future>
#include <thread>

namespace condroid::hardware {
namespace {

/// The driver has no event for a new manager.
constexpr std::chrono::milliseconds retry_interval{200};

/// Returns the object of the one manager that has taken them all, or null.
binder::BinderRef register_all(binder::Device& device, const Services& services) {
    binder::BinderRef first;
    for (const auto& [name, object] : services) {
        const binder::BinderRef manager = device
                                              .call(binder::manager_handle, binder::worker_code,
                                                    binder::Parcel().string(name).object(object))
                                              .object();
        if (!manager || (first && manager != first))
            return nullptr;
        first = manager;
    }
    return first;
}

} // namespace

void stay_registered(binder::Device& device, const Services& services, WorkerState& state) {
    for (;; std::this_thread::sleep_for(retry_interval)) {
        const binder::BinderRef manager = register_all(device, services);
        state.serving = manager != nullptr;
        if (!manager)
            continue;
        const auto death = std::make_shared<std::promise<void>>();
        const binder::DeathWatch watch = manager->on_death([death] { death->set_value(); });
        death->get_future().wait();
    }
}

} // namespace condroid::hardware
