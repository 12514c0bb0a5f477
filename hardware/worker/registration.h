// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "hardware/feed/worker_state.h"

#include <map>

namespace condroid::hardware {

/// The worker's objects, by their names.
using Services = std::map<std::string_view, binder::BinderRef>;

/// Registers the services with the manager, and again with each later one. The device must have a
/// looper.
[[noreturn]] void stay_registered(binder::Device& device, const Services& services,
                                  WorkerState& state);

} // namespace condroid::hardware
