// SPDX-License-Identifier: Apache-2.0
#include "manager/clients.h"

#include "binder/remote.h"

namespace condroid::manager {
namespace {

using namespace binder;

/// The manager holds one reference. During a call, a buffer that is not freed yet may hold another.
bool is_in_use(const Service& service, bool on_timer) {
    const auto* remote = dynamic_cast<const Remote*>(service.binder.get());
    return remote && remote->strong_references().value_or(~0U) > (on_timer ? 1U : 2U);
}

void report_clients(const Service& service, const Callback& callback) {
    Parcel message;
    message.token(callback.caller.dialect, client_callback_descriptor);
    message.binder(callback.caller.dialect.release, service.binder, service.stability);
    callback.send(message.boolean(service.has_clients));
}

} // namespace

void Clients::watch(const Request& request, Service& service, Charge charge) {
    const Callback& callback =
        callbacks_.add(request.key, request.caller, request.objects[1], std::move(charge))
            .second.back();
    if (service.has_clients)
        report_clients(service, callback);
    review(request.key, service, false);
}

void Clients::guarantee_client(const std::string& key, Service& service) {
    service.guarantee_client = true;
    review(key, service, false);
    service.guarantee_client = true;
}

bool Clients::release(const std::string& key, Service& service) {
    if (service.guarantee_client || !callbacks_.find(key))
        return false;
    review(key, service, false);
    service.guarantee_client = service.has_clients;
    return !service.has_clients;
}

void Clients::review_all(Registry& registry) {
    for (const auto& [key, callbacks] : callbacks_)
        if (Service* service = registry.find(key))
            review(key, *service, true);
}

void Clients::review(const std::string& key, Service& service, bool on_timer) {
    const auto* callbacks = callbacks_.find(key);
    if (!callbacks)
        return;
    const auto change_to = [&](bool has_clients) {
        if (std::exchange(service.has_clients, has_clients) != has_clients)
            for (const Callback& callback : callbacks->second)
                report_clients(service, callback);
    };
    const bool in_use = is_in_use(service, on_timer);
    if (std::exchange(service.guarantee_client, false) || in_use)
        change_to(true);
    if (on_timer && !in_use)
        change_to(false);
}

} // namespace condroid::manager
