// SPDX-License-Identifier: Apache-2.0
#include "front/container_manager_service.h"

#include "binder/looper.h"
#include "binder/service_manager.h"
#include "container/Container.h"
#include "front/stack.h"
#include "libcontainer/manager_interface.h"

#include <poll.h>

namespace condroid {
namespace {

using namespace binder;
using container_manager::Method;

/// Switches only for a caller of the service's own container, or of the host. The driver checks
/// the rights of the service, not of its caller. Without this check, a share of "*" would let any
/// container take the front through the host's service.
int switch_for(const Call& call, int id) {
    const int own = android::getCurrentContainer();
    if (own < 0)
        return own;
    // The pid is 0 for a one-way call, and for a caller outside our pid namespace.
    const int caller = android::getContainerOfProcess(call.pid);
    return caller == own || caller == CONTAINER_HOST_ID ? android::setFrontContainer(id) : -EPERM;
}

class ContainerManagerService : public Object {
public:
    explicit ContainerManagerService(Dialect dialect)
        : Object(container_manager::descriptor), dialect_(dialect) {}

private:
    Status on_call(Call& call, Parcel& reply) override {
        const auto method = static_cast<Method>(call.code);
        if (method < Method::switch_to_container || method > Method::get_available_containers)
            return Status::unknown_transaction;
        call.data.token(dialect_, container_manager::descriptor);
        const int id = method == Method::switch_to_container ? call.data.int32() : 0;
        if (!call.data.ok())
            return call.data.status();

        switch (method) {
        case Method::switch_to_container:
            reply.no_exception().int32(switch_for(call, id));
            break;
        case Method::get_current_container:
            reply.no_exception().int32(android::getCurrentContainer());
            break;
        case Method::get_front_container:
            reply.no_exception().int32(android::getFrontContainer());
            break;
        case Method::is_current_container_in_front:
            write_is_in_front(reply);
            break;
        case Method::get_available_containers:
            write_stack(reply);
            break;
        }
        return Status::ok;
    }

    /// Reports a failure as an exception, for the methods whose result cannot hold an errno.
    static void write_failure(Parcel& reply, int status) {
        reply.exception(Exception::illegal_state, os_error("use /dev/container", -status).what());
    }

    static void write_is_in_front(Parcel& reply) {
        const int in_front = android::isCurrentContainerTheFront();
        if (in_front < 0)
            return write_failure(reply, in_front);
        reply.no_exception().boolean(in_front != 0);
    }

    static void write_stack(Parcel& reply) {
        int ids[android::kMaxContainers];
        const int count = android::getAvailableContainers(ids);
        if (count < 0)
            return write_failure(reply, count);
        reply.no_exception().int32(count);
        for (const int id : std::span(ids, count))
            reply.int32(id);
    }

    Dialect dialect_;
};

/// Registers this container. The host is not registered, since that would move its windows.
int enter_stack() {
    Stack stack;
    const int id = stack.current();
    if (id != CONTAINER_HOST_ID)
        stack.enter(id);
    return id;
}

} // namespace

void serve_container_manager(const std::string& device_path, int stop_fd,
                             const std::function<void(int id)>& ready) {
    const int id = enter_stack();
    Device device(device_path);
    ServiceManager manager(device, std::nullopt, default_probe_timeout);
    manager.add(container_manager::service_name,
                std::make_shared<ContainerManagerService>(manager.family()));

    Looper looper(device);
    const BinderRef registry = device.remote(manager_handle);
    const DeathWatch watch = registry->on_death([] {});
    ready(id);

    while (!registry->is_dead()) {
        pollfd events[] = {{stop_fd, POLLIN}, {device.fd(), POLLIN}};
        if (::poll(events, 2, -1) < 0 && errno != EINTR)
            throw os_error("wait on " + device_path);
        if (events[0].revents != 0)
            return;
        if (events[1].revents != 0)
            looper.serve_ready();
    }
    throw Error("the service manager of " + device_path + " has ended",
                "start it again, and then `condroid-bpf serve`");
}

} // namespace condroid
