// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/probe.h"

namespace condroid::binder {

struct ServiceDebugInfo {
    std::string name;
    pid_t pid;

    bool operator==(const ServiceDebugInfo&) const = default;
};

struct ConnectionInfo {
    std::string address;
    std::uint32_t port;
};

/// The process that checkServiceAccess asks about.
struct CallerContext {
    std::string security_context;
    pid_t pid;
    uid_t uid;
};

struct AddOptions {
    bool allow_isolated = false;
    std::uint32_t dump_priority = dump_priority_default;
};

/// A client of the service manager of any release. Any thread may use it.
/// A failure is thrown as CallError; so is a method that the release lacks.
class ServiceManager {
public:
    /// With no dialect, the manager is probed on first use, as far as each method needs.
    explicit ServiceManager(Device& device, std::optional<Dialect> dialect = std::nullopt,
                            Timeout timeout = std::nullopt);
    /// Talks to `manager` instead of handle 0, for example to the service named "manager".
    ServiceManager(BinderRef manager, Dialect dialect);

    /// The manager's exact dialect.
    Dialect dialect();
    /// A dialect with the right interface token, for calls to services. It takes fewer probes.
    Dialect family();
    bool supports(Method method);

    /// These return null if there is no such service. get() may also start a lazy one.
    BinderRef check(std::string_view name);
    BinderRef get(std::string_view name);
    /// Looks a name up with the given method.
    BinderRef look_up(Method method, std::string_view name);
    void add(std::string_view name, const BinderRef& service, const AddOptions& options = {});
    /// Returns the names in the manager's order.
    std::vector<std::string> list(std::uint32_t dump_priority = dump_priority_all);

    void register_for_notifications(std::string_view name, const BinderRef& callback);
    void unregister_for_notifications(std::string_view name, const BinderRef& callback);
    void register_client_callback(std::string_view name, const BinderRef& service,
                                  const BinderRef& callback);
    void try_unregister(std::string_view name, const BinderRef& service);

    bool is_declared(std::string_view name);
    std::vector<std::string> declared_instances(std::string_view interface);
    std::optional<std::string> updatable_via_apex(std::string_view name);
    std::vector<std::string> updatable_names(std::string_view apex);
    std::optional<ConnectionInfo> connection_info(std::string_view name);
    std::vector<ServiceDebugInfo> debug_info();
    bool check_access(const CallerContext& caller, std::string_view name,
                      std::string_view permission);

private:
    struct Request;

    Dialect dialect_for(Method method);
    Request begin(Method method, std::string_view name = {});
    Reply send(const Request& request);
    /// Sends, checks for an exception, and returns what `read(reply)` makes of the rest.
    template <typename Read>
    auto invoke(const Request& request, Read read);
    void invoke(const Request& request);
    void invoke_with_objects(Method method, std::string_view name,
                             std::initializer_list<BinderRef> objects);
    std::vector<std::string> list_by_index(std::uint32_t dump_priority);

    Device* device_ = nullptr;
    BinderRef target_;
    Timeout timeout_;
    std::optional<Dialect> given_;
    std::mutex probing_;
    std::optional<Prober> prober_;
};

/// An android.os.IServiceCallback, for register_for_notifications().
std::shared_ptr<Object> make_service_callback(
    Dialect dialect,
    std::function<void(const std::string& name, const BinderRef&)> on_registration);

/// An android.os.IClientCallback, for register_client_callback().
std::shared_ptr<Object>
make_client_callback(Dialect dialect,
                     std::function<void(const BinderRef&, bool has_clients)> on_clients);

} // namespace condroid::binder
