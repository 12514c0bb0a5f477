// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/callbacks.h"
#include "manager/registry.h"

namespace condroid::manager {

/// Tells lazy services whether they have clients, as Android does from 14 on. A service aborts if
/// it is told the same twice, or `false` first.
class Clients {
public:
    void watch(const Request& request, Service& service);
    /// Someone is being given the service, whom its count of references does not show yet.
    void guarantee_client(const std::string& key, Service& service);
    /// Whether the service may leave.
    bool release(const std::string& key, Service& service);
    /// Call it every five seconds. Only then is a service told that it has no clients.
    void review_all(Registry& registry);
    bool empty() const noexcept { return callbacks_.all().empty(); }

private:
    void review(const std::string& key, Service& service, bool on_timer);

    Callbacks callbacks_;
};

} // namespace condroid::manager
