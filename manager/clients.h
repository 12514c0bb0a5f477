// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/callbacks.h"
#include "manager/registry.h"

namespace condroid::manager {

/// Tells lazy services whether they have clients, as Android does from 14 on. A service aborts if
/// it is told the same twice, or `false` first.
class Clients {
public:
    void watch(const Request& request, Service& service, Charge charge);
    /// Notes a client that is being sent the service, and is not yet in its count of references.
    void guarantee_client(const std::string& key, Service& service);
    /// Returns whether the service may unregister.
    bool release(const std::string& key, Service& service);
    /// To be called every five seconds. Only this tells a service that it has no clients.
    void review_all(Registry& registry);
    bool empty() const noexcept { return callbacks_.empty(); }
    Callbacks& callbacks() noexcept { return callbacks_; }

private:
    void review(const std::string& key, Service& service, bool on_timer);

    Callbacks callbacks_;
};

} // namespace condroid::manager
