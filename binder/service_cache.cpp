// SPDX-License-Identifier: Apache-2.0
#include "binder/service_cache.h"

namespace condroid::binder {

BinderRef ServiceCache::get(std::string_view name) {
    {
        const std::lock_guard lock(mutex_);
        if (const auto known = entries_.find(name); known != entries_.end()) {
            if (!known->second.service->is_dead())
                return known->second.service;
            entries_.erase(known);
        }
    }
    BinderRef service = manager_.check(name);
    if (service) {
        // The notice itself marks the service as dead, so the handler has nothing left to do.
        Entry entry{service, service->on_death([] {})};
        const std::lock_guard lock(mutex_);
        entries_.insert_or_assign(std::string(name), std::move(entry));
    }
    return service;
}

Reply ServiceCache::call(std::string_view name, std::uint32_t code, ParcelView request,
                         const CallOptions& options) {
    for (int attempt = 0; attempt < 2; ++attempt) {
        const BinderRef service = get(name);
        if (!service)
            break;
        if (Reply reply = service->call(code, request, options);
            reply.status() != Status::dead_object)
            return reply;
    }
    return Reply(Status::dead_object);
}

} // namespace condroid::binder
