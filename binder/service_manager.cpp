// SPDX-License-Identifier: Apache-2.0
#include "binder/service_manager.h"

#include <fmt/core.h>

namespace condroid::binder {

struct ServiceManager::Request {
    Dialect dialect;
    Method method;
    std::string_view name;
    Parcel parcel;

    std::string describe() const {
        return name.empty() ? std::string(to_string(method))
                            : fmt::format("{} of '{}'", to_string(method), name);
    }

    [[noreturn]] void fail(Status status) const {
        throw CallError(
            fmt::format("the service manager refused {}: {}", describe(), to_string(status)),
            "check the name, and the release if one was given; for a container, `condroid-bpf "
            "trace` on the host shows the reason",
            status);
    }

    [[noreturn]] void fail(Exception exception, const std::string& message) const {
        const char* fix = "check the name, and which process has registered it";
        if (exception == Exception::security)
            fix = "run as a user whom the manager allows this, such as root";
        else if (exception == Exception::illegal_argument)
            fix = "use a name of 1 to 127 letters, digits and _ - . /";
        else if (exception == Exception::bad_parcelable || exception == Exception::null_pointer)
            fix = "give the manager's own release as --android, or leave that out";
        throw CallError(fmt::format("the service manager refused {}: {}", describe(),
                                    message.empty() ? to_string(exception) : message),
                        fix, Status::ok, exception);
    }
};

namespace {

template <typename Read>
auto read_array(Reader& reply, Read read_element) {
    std::vector<decltype(read_element())> elements;
    for (std::int32_t left = reply.int32(); left > 0 && reply.ok(); --left)
        elements.push_back(read_element());
    return elements;
}

std::vector<std::string> read_strings(Reader& reply) {
    return read_array(reply, [&] { return reply.string(); });
}

/// Reads the union android.os.Service. An accessor stands for a service that is not on this device.
BinderRef read_service(Reader& reply, Release release) {
    if (!reply.boolean() || reply.word() != service_tag)
        return nullptr;
    // 15r6 holds the object itself, and 15r20, which has the same codes, a parcelable around it.
    if (reply.remaining() == sizeof(flat_binder_object) + sizeof(std::uint32_t))
        return reply.binder(release);
    BinderRef service;
    reply.parcelable([&] { service = reply.binder(release); });
    return service;
}

} // namespace

ServiceManager::ServiceManager(Device& device, std::optional<Dialect> dialect, Timeout timeout)
    : device_(&device), timeout_(timeout), given_(dialect),
      prober_(std::in_place, device, timeout) {}

ServiceManager::ServiceManager(BinderRef manager, Dialect dialect)
    : target_(std::move(manager)), given_(dialect) {}

Dialect ServiceManager::dialect() {
    const std::lock_guard lock(probing_);
    return given_ ? *given_ : prober_->dialect();
}

Dialect ServiceManager::family() {
    if (given_)
        return *given_;
    const std::lock_guard lock(probing_);
    return prober_->family();
}

Dialect ServiceManager::dialect_for(Method method) {
    if (given_)
        return *given_;
    const std::lock_guard lock(probing_);
    return prober_->dialect_for(method);
}

bool ServiceManager::supports(Method method) {
    return code_of(dialect_for(method).release, method).has_value();
}

ServiceManager::Request ServiceManager::begin(Method method, std::string_view name) {
    Request request{dialect_for(method), method, name};
    if (!code_of(request.dialect.release, method))
        throw CallError(fmt::format("the service manager of Android {} has no {}",
                                    to_string(dialect().release), to_string(method)),
                        "use a release that has it", Status::unknown_transaction);
    request.parcel.token(request.dialect, manager_descriptor);
    if (const Argument first = row_of(method).first;
        first != Argument::none && first != Argument::opaque)
        request.parcel.string(name);
    return request;
}

Reply ServiceManager::send(const Request& request) {
    const std::uint32_t code = code_of(request.dialect.release, request.method).value();
    if (target_)
        return target_->call(code, request.parcel);
    Reply reply = device_->call(manager_handle, code, request.parcel, {.timeout = timeout_});
    const bool lists_all =
        request.method == Method::list_services || request.method == Method::get_service_debug_info;
    if (lists_all && reply.status() == Status::failed_transaction &&
        device_->call(manager_handle, ping_code, {}, {.timeout = timeout_}).ok())
        throw CallError("the list of services does not fit in a binder transaction",
                        "look services up by name, or register fewer", reply.status());
    require_answer(*device_, reply.status());
    return reply;
}

template <typename Read>
auto ServiceManager::invoke(const Request& request, Read read) {
    Reply reply = send(request);
    if (!is_legacy(request.dialect.release)) {
        std::string message;
        if (const Exception exception = reply.exception(&message); exception != Exception::none)
            request.fail(exception, message);
    }
    auto result = read(reply);
    if (!reply.ok())
        request.fail(reply.status());
    return result;
}

void ServiceManager::invoke(const Request& request) {
    invoke(request, [](Reader&) { return true; });
}

void ServiceManager::invoke_with_objects(Method method, std::string_view name,
                                         std::initializer_list<BinderRef> objects) {
    Request request = begin(method, name);
    for (const BinderRef& object : objects)
        request.parcel.binder(request.dialect, object);
    invoke(request);
}

BinderRef ServiceManager::check(std::string_view name) {
    return look_up(is_legacy(family().release) ? Method::legacy_check : Method::check_service,
                   name);
}

BinderRef ServiceManager::get(std::string_view name) {
    return look_up(is_legacy(family().release) ? Method::legacy_get : Method::get_service, name);
}

BinderRef ServiceManager::look_up(Method method, std::string_view name) {
    const Request request = begin(method, name);
    const Release release = request.dialect.release;
    return invoke(request, [&](Reader& reply) -> BinderRef {
        if (returns_service_union(release, method))
            return read_service(reply, release);
        if (reply.view().offsets.empty())
            return nullptr;
        // This avoids binder(), since the form of the stability word may not be known yet.
        return reply.object();
    });
}

void ServiceManager::add(std::string_view name, const BinderRef& service,
                         const AddOptions& options) {
    Request request =
        begin(is_legacy(family().release) ? Method::legacy_add : Method::add_service, name);
    request.parcel.binder(request.dialect, service).boolean(options.allow_isolated);
    if (words_of(request.dialect.release, request.method) > 1)
        request.parcel.word(options.dump_priority);
    invoke(request);
}

std::vector<std::string> ServiceManager::list(std::uint32_t dump_priority) {
    if (is_legacy(family().release))
        return list_by_index(dump_priority);
    Request request = begin(Method::list_services);
    request.parcel.word(dump_priority);
    return invoke(request, read_strings);
}

std::vector<std::string> ServiceManager::list_by_index(std::uint32_t dump_priority) {
    std::vector<std::string> names;
    for (std::uint32_t index = 0;; ++index) {
        Request request = begin(Method::legacy_list);
        request.parcel.word(index);
        if (words_of(request.dialect.release, request.method) > 1)
            request.parcel.word(dump_priority);
        Reply reply = send(request);
        if (reply.status() == Status::refused)
            return names;
        if (!reply.ok())
            request.fail(reply.status());
        // The manager cuts a reply short if the name does not fit in it.
        if (std::string name = reply.string(); reply.ok())
            names.push_back(std::move(name));
    }
}

void ServiceManager::register_for_notifications(std::string_view name, const BinderRef& callback) {
    invoke_with_objects(Method::register_for_notifications, name, {callback});
}

void ServiceManager::unregister_for_notifications(std::string_view name,
                                                  const BinderRef& callback) {
    invoke_with_objects(Method::unregister_for_notifications, name, {callback});
}

void ServiceManager::register_client_callback(std::string_view name, const BinderRef& service,
                                              const BinderRef& callback) {
    invoke_with_objects(Method::register_client_callback, name, {service, callback});
}

void ServiceManager::try_unregister(std::string_view name, const BinderRef& service) {
    invoke_with_objects(Method::try_unregister_service, name, {service});
}

bool ServiceManager::is_declared(std::string_view name) {
    return invoke(begin(Method::is_declared, name), [](Reader& reply) { return reply.boolean(); });
}

std::vector<std::string> ServiceManager::declared_instances(std::string_view interface) {
    return invoke(begin(Method::get_declared_instances, interface), read_strings);
}

std::optional<std::string> ServiceManager::updatable_via_apex(std::string_view name) {
    return invoke(begin(Method::updatable_via_apex, name),
                  [](Reader& reply) { return reply.nullable_string(); });
}

std::vector<std::string> ServiceManager::updatable_names(std::string_view apex) {
    return invoke(begin(Method::get_updatable_names, apex), read_strings);
}

std::optional<ConnectionInfo> ServiceManager::connection_info(std::string_view name) {
    return invoke(begin(Method::get_connection_info, name), [](Reader& reply) {
        std::optional<ConnectionInfo> info;
        reply.parcelable([&] { info = ConnectionInfo{reply.string(), reply.word()}; });
        return info;
    });
}

std::vector<ServiceDebugInfo> ServiceManager::debug_info() {
    return invoke(begin(Method::get_service_debug_info), [](Reader& reply) {
        return read_array(reply, [&] {
            ServiceDebugInfo info{};
            reply.parcelable([&] { info = {reply.string(), reply.int32()}; });
            return info;
        });
    });
}

bool ServiceManager::check_access(const CallerContext& caller, std::string_view name,
                                  std::string_view permission) {
    Request request = begin(Method::check_service_access, name);
    Parcel& parcel = request.parcel;
    parcel.parcelable(
        [&] { parcel.string(caller.security_context).int32(caller.pid).word(caller.uid); });
    parcel.string(name).string(permission);
    return invoke(request, [](Reader& reply) { return reply.boolean(); });
}

std::shared_ptr<Object>
make_service_callback(Dialect dialect,
                      std::function<void(const std::string&, const BinderRef&)> on_registration) {
    return make_object(service_callback_descriptor,
                       [dialect, handler = std::move(on_registration)](Call& call, Parcel&) {
                           if (call.code != callback_code)
                               return Status::unknown_transaction;
                           call.data.token(dialect, service_callback_descriptor);
                           const std::string name = call.data.string();
                           const BinderRef service = call.data.binder(dialect.release);
                           if (call.data.remaining() > 0)
                               call.data.fail(Status::bad_value);
                           if (call.data.ok())
                               handler(name, service);
                           return call.data.status();
                       });
}

std::shared_ptr<Object>
make_client_callback(Dialect dialect, std::function<void(const BinderRef&, bool)> on_clients) {
    return make_object(client_callback_descriptor,
                       [dialect, handler = std::move(on_clients)](Call& call, Parcel&) {
                           if (call.code != callback_code)
                               return Status::unknown_transaction;
                           call.data.token(dialect, client_callback_descriptor);
                           const BinderRef service = call.data.binder(dialect.release);
                           const bool has_clients = call.data.boolean();
                           if (call.data.ok())
                               handler(service, has_clients);
                           return call.data.status();
                       });
}

} // namespace condroid::binder
