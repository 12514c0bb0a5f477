// SPDX-License-Identifier: Apache-2.0
// How a Directory tells watchers of their services. A notification that cannot be sent at once,
// since its watcher needs a relay first or has many before it, is owed: it is a part of the watch
// until it has been sent.
#include "manager/directory.h"

namespace condroid::manager {
namespace {

using namespace binder;

void notify(const Callback& watch, const std::string& name, const Service& service) {
    Parcel message;
    message.token(watch.caller.dialect, service_callback_descriptor).string(name);
    watch.send(message.binder(watch.caller.dialect.release, service.binder, service.stability));
}

} // namespace

Directory::Outcome Directory::watch(const Request& request) {
    if (request.caller.dialect.release >= Release::v14 && scope_.is_isolated(request.caller))
        return Refusal{Exception::security, "isolated app"};
    if (!is_valid_service_name(request.key))
        return Refusal{Exception::illegal_argument, "Invalid service name."};
    if (!scope_.check_quota(request, Resource::watches))
        return Refusal{Exception::illegal_state, "The quota of notifications is used up."};

    auto& [key, watches] = watches_.add(request.key, request.caller, request.objects[0],
                                        scope_.charge(request.caller, Resource::watches));
    if (const Service* service = registry_.find(key))
        announce(key, *service, watches.back());
    else if (const Service* other = registry_.find(request.fallback))
        notify(watches.back(), request.name, *other);
    return std::nullopt;
}

void Directory::announce_added(const std::string& key, Service& service) {
    if (auto* list = watches_.find(key)) {
        clients_.guarantee_client(key, service);
        std::size_t count = 0;
        for (Callback& watch : list->second)
            if (++count <= scope_.notices_at_once())
                announce(list->first, service, watch);
            else
                owe(list->first, watch);
    }
    const auto alias = scope_.host_alias(key);
    if (const auto* list = alias && !registry_.find(*alias) ? watches_.find(*alias) : nullptr)
        for (const Callback& watch : list->second)
            if (watch.caller.container == 0)
                notify(watch, list->first, service);
}

/// `key` is the string in the list of watches, as for owe().
void Directory::announce(const std::string& key, const Service& service, Callback& watch) {
    if (is_kept_from(watch.caller, service))
        return;
    if (scope_.is_relayed(watch.caller.container, key))
        owe(key, watch);
    else if (const auto name = scope_.visible_name(watch.caller, key))
        notify(watch, *name, service);
    else
        scope_.withheld(watch.caller.container, key);
}

/// `key` must be the string in the list of watches, which lives as long as the watch.
void Directory::owe(const std::string& key, Callback& watch) {
    if (watch.owed)
        return;
    auto notice = std::make_shared<OwedNotice>(OwedNotice{key, watch});
    new_owed_.push_back(notice);
    watch.owed = std::move(notice);
}

void Directory::announce_again(
    const std::function<bool(const std::string&, const Caller&)>& wanted) {
    for (auto& [key, watches] : watches_)
        for (Callback& watch : watches)
            if (wanted(key, watch.caller) && registry_.find(key))
                owe(key, watch);
}

void Directory::send_owed(const OwedNotice& notice, const Caller& watcher, Progress& progress) {
    const std::string& key = notice.key;
    const Service* service = registry_.find(key);
    if (!service || is_kept_from(watcher, *service))
        return;
    const auto name = scope_.visible_name(watcher, key);
    if (!name)
        scope_.withheld(watcher.container, key);
    else if (!scope_.is_relayed(watcher.container, key))
        notify(notice.watch, *name, *service);
    else if (const std::optional<Service> relayed = hand_out(watcher, key, &progress))
        notify(notice.watch, *name, *relayed);
}

} // namespace condroid::manager
