// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/clients.h"
#include "manager/records.h"
#include "manager/scope.h"

namespace condroid::manager {

/// The methods of a service manager of any release, each answered in its caller's dialect.
class Directory {
public:
    struct Refusal {
        binder::Exception exception;
        std::string_view message;
    };
    using Outcome = std::optional<Refusal>;

    explicit Directory(Scope& scope) : scope_(scope) {}

    /// Registers the manager's own object, as Android's does from 11 on.
    void add_manager(binder::Binder& self, binder::Header header);
    /// Any status but ok is sent instead of the reply. If the request has to wait, it has changed
    /// nothing, and the reply is void.
    binder::Status answer(const Request& request, binder::Parcel& reply);
    /// What answer() does for an add.
    Outcome add(const Request& request);
    const binder::BinderRef& manager() const noexcept { return manager_; }

    void review_clients() { clients_.review_all(registry_); }
    bool has_clients_to_review() const noexcept { return !clients_.empty(); }

    const Registry& registry() const noexcept { return registry_; }
    /// The service that is registered under a key, or null.
    binder::BinderRef find(const std::string& key);
    /// Drops the names, the watches and the client callbacks of a container that has ended.
    void remove_container(int container) noexcept;

    // The next three are in directory_watches.cpp.
    /// Owes the watchers that `wanted` accepts a notification, if their key is registered.
    void announce_again(const std::function<bool(const std::string&, const Caller&)>& wanted);
    /// The notifications that have become owed, for the manager to take out and to send. Each
    /// expires with its watch.
    std::list<std::weak_ptr<OwedNotice>>& new_owed() noexcept { return new_owed_; }
    /// Sends such a notification, unless it has to wait or is no longer due. `watcher` is who its
    /// watcher is by now.
    void send_owed(const OwedNotice& notice, const Caller& watcher, Progress& progress);

    // These two are in directory_records.cpp.
    void save(RecordWriter& records);
    /// Takes a record of save()'s and notifies nobody. Returns false if it is of another kind.
    bool restore(RecordKind kind, Fields& fields);

private:
    /// Entries with the names that a container knows them by.
    using Listing = std::vector<std::pair<std::string, const Registry::Entry*>>;

    bool answer_legacy(const Request& request, binder::Parcel& reply);
    Outcome answer_aidl(const Request& request, binder::Parcel& reply);
    void answer_from_manifests(const Request& request, binder::Parcel& reply);

    bool is_kept_from(const Caller& caller, const Service& service) const {
        return is_app_uid(caller.uid) && scope_.is_kept_from_apps(service);
    }
    std::optional<Service> hand_out(const Caller& caller, const std::string& key,
                                    Progress* progress);
    std::optional<Service> look_up(const Request& request);
    std::optional<Service> hand_out_or_start(const Request& request, const std::string& key);
    void write_service(const Request& request, binder::Parcel& reply);
    Outcome check_add(const Request& request, const Service* present);
    Listing visible_to(const Caller& caller);
    /// Returns null if the request has to wait.
    const std::vector<std::string>* newest_first(const Request& request);
    void list(const Request& request, binder::Parcel& reply);
    void debug_info(const Caller& caller, binder::Parcel& reply);
    Outcome watch(const Request& request);
    void announce(const std::string& key, const Service& service, Callback& watch);
    void announce_added(const std::string& key, Service& service);
    void owe(const std::string& key, Callback& watch);
    Outcome watch_clients(const Request& request);
    Outcome try_unregister(const Request& request);

    Scope& scope_;
    /// It does not own the object, or the manager would keep itself alive.
    binder::BinderRef manager_;
    Registry registry_;
    Callbacks watches_;
    std::list<std::weak_ptr<OwedNotice>> new_owed_;
    Clients clients_;
    /// The lists that are read by index, by container and priority. They hold for the versions of
    /// the registry and of the scope that are in `listed_`.
    std::map<std::pair<int, std::uint32_t>, std::vector<std::string>> listings_;
    std::pair<std::uint64_t, std::uint64_t> listed_;
};

} // namespace condroid::manager
