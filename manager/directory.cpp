// SPDX-License-Identifier: Apache-2.0
#include "manager/directory.h"

#include "base/utf16.h"
#include "binder/remote.h"

#include <algorithm>
#include <unistd.h>

namespace condroid::manager {
namespace {

using namespace binder;

/// What fits in the 224 bytes that Android's manager has for a reply, up to Android 10.
constexpr std::size_t longest_listed_name = 109;
/// Callers choose the masks, so the listings that are kept need a bound.
constexpr std::size_t max_listings = 64;

void write_strings(const std::vector<std::string>& texts, Parcel& reply) {
    reply.word(static_cast<std::uint32_t>(texts.size()));
    for (const std::string& text : texts)
        reply.string(text);
}

} // namespace

void Directory::add_manager(Binder& self, Header header) {
    manager_ = BinderRef(BinderRef(), &self);
    registry_.add(0, std::string(manager_name),
                  {.binder = manager_,
                   .stability = header == Header::vendor ? Stability::vendor : Stability::system,
                   .adder = {.pid = ::getpid(), .uid = ::geteuid()}});
}

Status Directory::answer(const Request& request, Parcel& reply) {
    if (is_legacy(request.caller.dialect.release))
        return answer_legacy(request, reply) ? Status::ok : Status::refused;
    if (const Outcome refusal = answer_aidl(request, reply.no_exception())) {
        reply.clear();
        reply.exception(refusal->exception, refusal->message);
    }
    return Status::ok;
}

bool Directory::answer_legacy(const Request& request, Parcel& reply) {
    if (request.method == Method::legacy_add) {
        reply.word(0);
        return !add(request);
    }
    if (request.method != Method::legacy_list) {
        const std::optional<Service> service = look_up(request);
        service ? reply.object(service->binder) : reply.word(0);
        return true;
    }

    const auto* names = newest_first(request);
    if (!names || request.words[0] >= names->size())
        return false;
    // Android's manager sends the name as a C string, and only its length if it does not fit.
    const std::u16string name = to_utf16((*names)[request.words[0]].c_str());
    if (name.size() > longest_listed_name)
        reply.word(static_cast<std::uint32_t>(name.size()));
    else
        reply.string16(name);
    return true;
}

Directory::Outcome Directory::answer_aidl(const Request& request, Parcel& reply) {
    switch (request.method) {
    case Method::get_service:
    case Method::get_service2:
    case Method::check_service:
    case Method::check_service2:
        write_service(request, reply);
        break;
    case Method::add_service:
        return add(request);
    case Method::list_services:
        if (scope_.take_turn(request, registry_))
            list(request, reply);
        break;
    case Method::register_for_notifications:
        return watch(request);
    case Method::unregister_for_notifications:
        if (!watches_.remove(request.key, request.objects[0].get()))
            return Refusal{Exception::illegal_state, "Nothing to unregister."};
        break;
    case Method::register_client_callback:
        return watch_clients(request);
    case Method::try_unregister_service:
        return try_unregister(request);
    case Method::get_service_debug_info:
        if (scope_.take_turn(request, registry_))
            debug_info(request.caller, reply);
        break;
    case Method::check_service_access:
        reply.boolean(true);
        break;
    default:
        answer_from_manifests(request, reply);
    }
    return std::nullopt;
}

void Directory::answer_from_manifests(const Request& request, Parcel& reply) {
    const auto& [caller, method, name] = std::tie(request.caller, request.method, request.name);
    if (method == Method::get_updatable_names)
        return write_strings(scope_.declared(caller,
                                             [&](const auto&, const Declaration& entry) {
                                                 return entry.apex == request.name;
                                             }),
                             reply);
    if (method == Method::get_declared_instances) {
        const std::string start = name + '/';
        std::vector<std::string> names =
            scope_.declared(caller, [&](const std::string& whole, const auto&) {
                return whole.starts_with(start);
            });
        for (std::string& whole : names)
            whole.erase(0, start.size());
        return write_strings(names, reply);
    }

    const Declaration* entry = scope_.declaration(caller, name);
    if (method == Method::is_declared)
        reply.boolean(entry);
    else if (method == Method::updatable_via_apex)
        entry && entry->apex ? reply.string(*entry->apex) : reply.null_string();
    else if (entry && entry->connection)
        reply.parcelable(
            [&] { reply.string(entry->connection->first).word(entry->connection->second); });
    else
        reply.word(0);
}

std::optional<Service> Directory::hand_out(const Caller& caller, const std::string& key,
                                           Progress* progress) {
    Service* service = registry_.find(key);
    if (!service || (!service->allow_isolated && scope_.is_isolated(caller)) ||
        is_kept_from(caller, *service))
        return std::nullopt;
    clients_.guarantee_client(key, *service);
    Service given = *service;
    if (scope_.is_relayed(caller.container, key))
        given.binder = scope_.relay(caller, key, given, progress);
    return given.binder ? std::optional(std::move(given)) : std::nullopt;
}

std::optional<Service> Directory::look_up(const Request& request) {
    const bool falls_back = !request.fallback.empty() && !registry_.find(request.key);
    return hand_out_or_start(request, falls_back ? request.fallback : request.key);
}

std::optional<Service> Directory::hand_out_or_start(const Request& request,
                                                    const std::string& key) {
    std::optional<Service> service = hand_out(request.caller, key, request.progress);
    const bool starts =
        request.method == Method::get_service || request.method == Method::get_service2;
    if (!service && starts && !key.empty() && !registry_.find(key))
        scope_.start(key, request.caller);
    return service;
}

void Directory::write_service(const Request& request, Parcel& reply) {
    static const Service missing;
    const Release release = request.caller.dialect.release;
    // Only the union can say that it holds an accessor, so the other methods give the service.
    const bool in_union = returns_service_union(release, request.method);
    const auto accessor = in_union ? scope_.accessor(request) : std::nullopt;
    const std::optional<Service> found =
        accessor ? hand_out_or_start(request, *accessor) : look_up(request);
    const Service& service = found ? *found : missing;

    const auto write_binder = [&] { reply.binder(release, service.binder, service.stability); };
    constexpr std::uint32_t present = 1;
    if (in_union)
        reply.word(present).word(accessor ? accessor_tag : service_tag);
    if (!in_union || accessor || release == Release::v15r6)
        return write_binder();
    reply.parcelable([&] {
        write_binder();
        reply.boolean(service.dump_priority & dump_flag_lazy);
    });
}

Directory::Outcome Directory::check_add(const Request& request, const Service* present) {
    const std::string& key = request.key;
    if (!scope_.may_add(request, present))
        return Refusal{Exception::security, "App UIDs cannot add services."};
    if (scope_.is_reserved(request))
        return Refusal{Exception::security, "The host serves this name."};
    if (is_legacy(request.caller.dialect.release)
            ? key.empty() || to_utf16(key).size() > max_name_length
            : !is_valid_service_name(key))
        return Refusal{Exception::illegal_argument, "Invalid service name."};
    if (request.stability == Stability::vintf && !scope_.accepts_vintf(request))
        return Refusal{Exception::illegal_argument, "VINTF declaration error."};
    return std::nullopt;
}

Directory::Outcome Directory::add(const Request& request) {
    const std::string& key = request.key;
    const Service* present = registry_.find(key);
    if (const Outcome refusal = check_add(request, present)) {
        scope_.add_refused(request, refusal->message);
        return refusal;
    }
    if (!present && !scope_.check_quota(request, Resource::names))
        return Refusal{Exception::illegal_state, "The quota of service names is used up."};

    Service& service = registry_.add(scope_.owner_of_key(key), key,
                                     {.binder = request.objects[0],
                                      .stability = request.stability,
                                      .allow_isolated = request.words[0] != 0,
                                      .dump_priority = request.words[1],
                                      .adder = request.caller,
                                      .has_clients = present && present->has_clients},
                                     scope_.charge(request.caller, Resource::names));
    announce_added(key, service);
    return std::nullopt;
}

void Directory::remove_container(int container) noexcept {
    registry_.remove_owner(container);
    watches_.remove_container(container);
    clients_.callbacks().remove_container(container);
}

Directory::Listing Directory::visible_to(const Caller& caller) {
    const int container = caller.container;
    Listing listing;
    for (const Registry::Entry* entry : container == 0
                                            ? registry_.select_all()
                                            : registry_.select(scope_.visible_ranges(container)))
        if (auto name = scope_.visible_name(caller, std::string(entry->key)))
            listing.emplace_back(std::move(*name), entry);
    return listing;
}

// Up to Android 10, a manager does not list itself.
const std::vector<std::string>* Directory::newest_first(const Request& request) {
    const int container = request.caller.container;
    const std::uint32_t dump_priority = request.words[1];
    const std::pair now(registry_.version(), scope_.version());
    if (std::exchange(listed_, now) != now || listings_.size() > max_listings)
        listings_.clear();
    if (const auto known = listings_.find({container, dump_priority}); known != listings_.end())
        return &known->second;
    if (!scope_.take_turn(request, registry_))
        return nullptr;

    Listing listing = visible_to(request.caller);
    std::ranges::sort(listing, std::greater(),
                      [](const auto& one) { return one.second->sequence; });
    std::vector<std::string> names;
    for (auto& [name, entry] : listing)
        if (entry->service.dump_priority & dump_priority && entry->service.binder != manager_)
            names.push_back(std::move(name));
    return &(listings_[{container, dump_priority}] = std::move(names));
}

void Directory::list(const Request& request, Parcel& reply) {
    std::vector<std::string> names;
    for (auto& [name, entry] : visible_to(request.caller))
        if (entry->service.dump_priority & request.words[0])
            names.push_back(std::move(name));
    write_strings(names, reply);
}

// A pid of the host means nothing in a container.
void Directory::debug_info(const Caller& caller, Parcel& reply) {
    std::vector<std::pair<std::string, pid_t>> entries;
    for (auto& [name, entry] : visible_to(caller)) {
        const Caller& adder = entry->service.adder;
        const pid_t inner_pid = caller.container == adder.container ? adder.own_pid : 0;
        entries.emplace_back(std::move(name), caller.container == 0 ? adder.pid : inner_pid);
    }
    reply.word(static_cast<std::uint32_t>(entries.size()));
    for (const auto& entry : entries)
        reply.parcelable([&] { reply.string(entry.first).int32(entry.second); });
}

BinderRef Directory::find(const std::string& key) {
    const Service* service = registry_.find(key);
    return service ? service->binder : nullptr;
}

Directory::Outcome Directory::watch_clients(const Request& request) {
    Service* service = registry_.find(request.key);
    if (!service)
        return Refusal{Exception::illegal_argument, "Service doesn't exist."};
    if (service->adder.pid != request.caller.pid)
        return Refusal{Exception::unsupported_operation,
                       "Only service can register client callback for itself."};
    if (service->binder != request.objects[0])
        return Refusal{Exception::illegal_argument, "Service mismatch."};
    if (!scope_.check_quota(request, Resource::client_callbacks))
        return Refusal{Exception::illegal_state, "The quota of client callbacks is used up."};
    clients_.watch(request, *service, scope_.charge(request.caller, Resource::client_callbacks));
    return std::nullopt;
}

Directory::Outcome Directory::try_unregister(const Request& request) {
    Service* service = registry_.find(request.key);
    if (!service)
        return Refusal{Exception::illegal_state, "Service not registered."};
    if (service->adder.pid != request.caller.pid)
        return Refusal{Exception::unsupported_operation, "Service can only unregister itself."};
    if (service->binder != request.objects[0])
        return Refusal{Exception::illegal_state, "Different service registered under this name."};
    if (!clients_.release(request.key, *service))
        return Refusal{Exception::illegal_state, "Can't unregister, known client."};
    registry_.remove(request.key);
    return std::nullopt;
}

} // namespace condroid::manager
