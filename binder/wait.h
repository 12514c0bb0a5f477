// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/service_manager.h"

namespace condroid::binder {

/// Waits until `name` is registered: by notification, or by polling up to Android 10. Returns
/// null on timeout. The calling thread serves the device meanwhile, so it must have no looper.
/// Throws Error if the manager ends, or announces another name than the one asked for.
BinderRef wait_for_service(Device& device, ServiceManager& manager, std::string_view name,
                           Timeout timeout = std::nullopt);

} // namespace condroid::binder
