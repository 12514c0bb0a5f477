// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/object.h"
#include "services/manager/registry.h"

namespace condroid::services {

/// The manager of Android 11 and later, on a system with no SELinux policy, no VINTF manifest
/// and no init: everything is allowed, nothing is declared, and nothing starts on demand.
class AidlManager : public binder::Object {
public:
    explicit AidlManager(binder::Dialect dialect);

    /// Tells services that asked for it whether they still have clients. Call it now and then.
    void review_clients();
    bool has_clients_to_review() const noexcept { return !client_watches_.empty(); }

private:
    struct Arguments;
    struct Refusal {
        binder::Exception exception;
        std::string_view message;
    };
    using Outcome = std::optional<Refusal>;

    struct Callback {
        binder::BinderRef binder;
        binder::DeathWatch watch;
    };
    struct ClientWatch {
        std::vector<Callback> callbacks;
        bool has_clients = false;
    };

    binder::Status on_call(binder::Call& call, binder::Parcel& reply) override;
    binder::Status on_meta_call(std::uint32_t code, binder::Parcel& reply) const;
    Outcome invoke(binder::Method method, const Arguments& arguments, binder::Parcel& reply);

    void look_up(binder::Method method, const Arguments& arguments, binder::Parcel& reply);
    Outcome add(const Arguments& arguments);
    void list(std::uint32_t dump_priority, binder::Parcel& reply) const;
    void debug_info(binder::Parcel& reply) const;
    Outcome watch(const Arguments& arguments);
    bool unwatch(const std::string& name, const binder::Binder* callback);
    Outcome watch_clients(const Arguments& arguments);
    void unwatch_clients(const std::string& name, const binder::Binder* callback);
    Outcome try_unregister(const Arguments& arguments);

    void announce(const std::string& name, const Service& service, binder::Binder& callback) const;
    void report_clients(const Service& service, bool has_clients, binder::Binder& callback) const;
    void set_has_clients(const std::string& name, const Service& service, bool has_clients);

    binder::Dialect dialect_;
    Registry registry_;
    std::map<std::string, std::vector<Callback>> watches_;
    std::map<std::string, ClientWatch> client_watches_;
};

} // namespace condroid::services
