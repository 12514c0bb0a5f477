// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/service_manager.h"

#include <map>

namespace condroid::binder {

/// Remembers the services that were looked up, drops those that die, and finds them again on
/// next use. Misses are not remembered. Any thread may use it.
class ServiceCache {
public:
    explicit ServiceCache(ServiceManager& manager) : manager_(manager) {}

    /// Returns null if the service is missing. Without a looper, only a failed call shows a death.
    BinderRef get(std::string_view name);

    /// Calls the service; dead_object if there is none. If the remembered one turns out to be
    /// dead, the call goes to its successor, even though the old one may have begun on it.
    Reply call(std::string_view name, std::uint32_t code, ParcelView request,
               const CallOptions& options = {});

private:
    struct Entry {
        BinderRef service;
        DeathWatch watch;
    };

    ServiceManager& manager_;
    std::mutex mutex_;
    std::map<std::string, Entry, std::less<>> entries_;
};

} // namespace condroid::binder
