// SPDX-License-Identifier: Apache-2.0
#include "services/manager/aidl_manager.h"

#include "binder/remote.h"

#include <unistd.h>

namespace condroid::services {
namespace {

using namespace binder;

constexpr std::uint32_t sysprops_code = 0x5f535052;
constexpr std::uint32_t extension_code = 0x5f455854;
constexpr std::uint32_t debug_pid_code = 0x5f504944;

constexpr CallOptions callback_options{.flags = TF_ONE_WAY | TF_ACCEPT_FDS};

/// Whether any process but the manager holds the service.
bool is_in_use(const Service& service) {
    const auto* remote = dynamic_cast<const Remote*>(service.binder.get());
    return remote && remote->strong_references().value_or(2) > 1;
}

void skip_access_query(Reader& data) {
    const bool has_caller = data.parcelable([&] { data.string(); });
    if (!has_caller)
        data.fail(Status::unexpected_null);
    data.string();
    data.string();
}

} // namespace

/// A request, read by its row of the protocol table.
struct AidlManager::Arguments {
    Arguments(Release release, Method method, Call& call) : pid(call.pid), uid(call.uid) {
        const MethodRow& row = row_of(method);
        if (row.first == Argument::opaque)
            skip_access_query(call.data);
        else if (row.first != Argument::none)
            name = call.data.string();
        for (unsigned index = 0; index < row.objects; ++index) {
            objects.at(index) = call.data.binder(release, index == 0 ? &stability : nullptr);
            if (!objects.at(index))
                call.data.fail(Status::unexpected_null);
        }
        for (unsigned index = 0; index < row.words; ++index)
            words.at(index) = call.data.word();
    }

    pid_t pid;
    uid_t uid;
    std::string name;
    std::array<BinderRef, 2> objects;
    Stability stability = Stability::undeclared;
    std::array<std::uint32_t, 2> words{};
};

AidlManager::AidlManager(Dialect dialect) : Object(manager_descriptor), dialect_(dialect) {
    // A reference that does not own, or the manager would keep itself alive.
    const BinderRef self(BinderRef(), this);
    registry_.add("manager", {.binder = self,
                              .stability = dialect.header == Header::vendor ? Stability::vendor
                                                                            : Stability::system,
                              .pid = ::getpid()});
}

Status AidlManager::on_call(Call& call, Parcel& reply) {
    const std::optional<Method> method = method_of(dialect_.release, call.code);
    if (!method)
        return on_meta_call(call.code, reply);
    if (!call.data.token(dialect_, manager_descriptor))
        return Status::bad_type;

    const Arguments arguments(dialect_.release, *method, call);
    if (call.data.status() == Status::unexpected_null) {
        reply.exception(Exception::null_pointer, "");
    } else if (!call.data.ok()) {
        return call.data.status();
    } else if (call.data.remaining() > 0 && row_of(dialect_.release).refuses_trailing_data &&
               method != Method::get_service_debug_info) {
        reply.exception(Exception::bad_parcelable, "Parcel data not fully consumed, unread size: " +
                                                       std::to_string(call.data.remaining()));
    } else if (const Outcome refusal = invoke(*method, arguments, reply.no_exception())) {
        reply.clear();
        reply.exception(refusal->exception, refusal->message);
    }
    return Status::ok;
}

Status AidlManager::on_meta_call(std::uint32_t code, Parcel& reply) const {
    if (code == extension_code)
        reply.binder(dialect_, nullptr);
    else if (code == debug_pid_code)
        reply.int32(::getpid());
    else if (code != sysprops_code)
        return Status::unknown_transaction;
    return Status::ok;
}

AidlManager::Outcome AidlManager::invoke(Method method, const Arguments& arguments, Parcel& reply) {
    switch (method) {
    case Method::get_service:
    case Method::get_service2:
    case Method::check_service:
    case Method::check_service2:
        look_up(method, arguments, reply);
        break;
    case Method::add_service:
        return add(arguments);
    case Method::list_services:
        list(arguments.words[0], reply);
        break;
    case Method::register_for_notifications:
        return watch(arguments);
    case Method::unregister_for_notifications:
        if (!unwatch(arguments.name, arguments.objects[0].get()))
            return Refusal{Exception::illegal_state, "Nothing to unregister."};
        break;
    case Method::is_declared:
    case Method::get_declared_instances:
    case Method::get_updatable_names:
    case Method::get_connection_info:
        reply.word(0); // False, an empty array, or a null parcelable.
        break;
    case Method::updatable_via_apex:
        reply.null_string();
        break;
    case Method::register_client_callback:
        return watch_clients(arguments);
    case Method::try_unregister_service:
        return try_unregister(arguments);
    case Method::get_service_debug_info:
        debug_info(reply);
        break;
    case Method::check_service_access:
        reply.boolean(true);
        break;
    case Method::legacy_get:
    case Method::legacy_check:
    case Method::legacy_add:
    case Method::legacy_list:
        break; // No release of this manager has a code for them.
    }
    return std::nullopt;
}

void AidlManager::look_up(Method method, const Arguments& arguments, Parcel& reply) {
    static const Service missing;
    const Service* found = registry_.find_for(arguments.uid, arguments.name);
    if (found)
        set_has_clients(arguments.name, *found, true);

    const Service& service = found ? *found : missing;
    if (!returns_service_union(dialect_.release, method)) {
        reply.binder(dialect_.release, service.binder, service.stability);
        return;
    }
    constexpr std::uint32_t present = 1;
    constexpr std::uint32_t service_tag = 0;
    reply.word(present).word(service_tag).parcelable([&] {
        reply.binder(dialect_.release, service.binder, service.stability);
        reply.boolean(service.dump_priority & dump_flag_lazy);
    });
}

AidlManager::Outcome AidlManager::add(const Arguments& arguments) {
    if (is_app_uid(arguments.uid))
        return Refusal{Exception::security, "App UIDs cannot add services."};
    if (!is_valid_service_name(arguments.name))
        return Refusal{Exception::illegal_argument, "Invalid service name."};

    const Service service{.binder = arguments.objects[0],
                          .stability = arguments.stability,
                          .allow_isolated = arguments.words[0] != 0,
                          .dump_priority = arguments.words[1],
                          .pid = arguments.pid};
    registry_.add(arguments.name, service);
    if (const auto watched = watches_.find(arguments.name); watched != watches_.end()) {
        set_has_clients(arguments.name, service, true);
        for (const Callback& callback : watched->second)
            announce(arguments.name, service, *callback.binder);
    }
    return std::nullopt;
}

void AidlManager::list(std::uint32_t dump_priority, Parcel& reply) const {
    std::vector<std::string_view> names;
    registry_.for_each([&](const std::string& name, const Service& service) {
        if (service.dump_priority & dump_priority)
            names.push_back(name);
    });
    reply.word(static_cast<std::uint32_t>(names.size()));
    for (const std::string_view name : names)
        reply.string(name);
}

void AidlManager::debug_info(Parcel& reply) const {
    reply.word(static_cast<std::uint32_t>(registry_.size()));
    registry_.for_each([&](const std::string& name, const Service& service) {
        reply.parcelable([&] { reply.string(name).int32(service.pid); });
    });
}

AidlManager::Outcome AidlManager::watch(const Arguments& arguments) {
    const std::string& name = arguments.name;
    if (dialect_.release >= Release::v16 && is_isolated_uid(arguments.uid))
        return Refusal{Exception::security, "isolated app"};
    if (!is_valid_service_name(name))
        return Refusal{Exception::illegal_argument, "Invalid service name."};

    Binder* callback = arguments.objects[0].get();
    watches_[name].push_back(
        {arguments.objects[0], callback->on_death([=, this] { unwatch(name, callback); })});
    if (const Service* service = registry_.find(name))
        announce(name, *service, *callback);
    return std::nullopt;
}

bool AidlManager::unwatch(const std::string& name, const Binder* callback) {
    const auto watched = watches_.find(name);
    if (watched == watches_.end())
        return false;
    const std::size_t removed = std::erase_if(
        watched->second, [&](const Callback& other) { return other.binder.get() == callback; });
    if (watched->second.empty())
        watches_.erase(watched);
    return removed > 0;
}

AidlManager::Outcome AidlManager::watch_clients(const Arguments& arguments) {
    const std::string& name = arguments.name;
    const Service* service = registry_.find(name);
    if (!service)
        return Refusal{Exception::illegal_argument, "Service doesn't exist."};
    if (service->pid != arguments.pid)
        return Refusal{Exception::unsupported_operation,
                       "Only service can register client callback for itself."};
    if (service->binder != arguments.objects[0])
        return Refusal{Exception::illegal_argument, "Service mismatch."};

    Binder* callback = arguments.objects[1].get();
    ClientWatch& clients = client_watches_[name];
    if (clients.has_clients)
        report_clients(*service, true, *callback);
    clients.callbacks.push_back(
        {arguments.objects[1], callback->on_death([=, this] { unwatch_clients(name, callback); })});
    if (is_in_use(*service))
        set_has_clients(name, *service, true);
    return std::nullopt;
}

void AidlManager::unwatch_clients(const std::string& name, const Binder* callback) {
    const auto watched = client_watches_.find(name);
    if (watched == client_watches_.end())
        return;
    std::vector<Callback>& callbacks = watched->second.callbacks;
    std::erase_if(callbacks, [&](const Callback& other) { return other.binder.get() == callback; });
    if (callbacks.empty())
        client_watches_.erase(watched);
}

AidlManager::Outcome AidlManager::try_unregister(const Arguments& arguments) {
    const Service* service = registry_.find(arguments.name);
    if (!service)
        return Refusal{Exception::illegal_state, "Service not registered."};
    if (service->pid != arguments.pid)
        return Refusal{Exception::unsupported_operation, "Service can only unregister itself."};
    if (service->binder != arguments.objects[0])
        return Refusal{Exception::illegal_state, "Different service registered under this name."};
    if (is_in_use(*service))
        return Refusal{Exception::illegal_state, "Can't unregister, known client."};
    registry_.remove(arguments.name);
    return std::nullopt;
}

void AidlManager::review_clients() {
    for (const auto& [name, clients] : client_watches_)
        if (const Service* service = registry_.find(name))
            set_has_clients(name, *service, is_in_use(*service));
}

void AidlManager::set_has_clients(const std::string& name, const Service& service,
                                  bool has_clients) {
    const auto watched = client_watches_.find(name);
    if (watched == client_watches_.end() ||
        std::exchange(watched->second.has_clients, has_clients) == has_clients)
        return;
    for (const Callback& callback : watched->second.callbacks)
        report_clients(service, has_clients, *callback.binder);
}

void AidlManager::announce(const std::string& name, const Service& service,
                           Binder& callback) const {
    Parcel message;
    message.token(dialect_, service_callback_descriptor).string(name);
    message.binder(dialect_.release, service.binder, service.stability);
    callback.call(callback_code, message, callback_options);
}

void AidlManager::report_clients(const Service& service, bool has_clients, Binder& callback) const {
    Parcel message;
    message.token(dialect_, client_callback_descriptor);
    message.binder(dialect_.release, service.binder, service.stability).boolean(has_clients);
    callback.call(callback_code, message, callback_options);
}

} // namespace condroid::services
