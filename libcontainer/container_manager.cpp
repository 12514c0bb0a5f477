// SPDX-License-Identifier: Apache-2.0
#include "container/ContainerManager.h"

#include "binder/service_cache.h"
#include "libcontainer/manager_interface.h"

namespace android {
namespace {

using namespace condroid::binder;
using namespace condroid::container_manager;
using condroid::container_manager::Method;

struct Connection {
    explicit Connection(const std::string& path) : device(path) {}

    Device device;
    ServiceManager manager{device};
    ServiceCache services{manager};
};

int read_int(Reply& reply) {
    return reply.int32();
}

} // namespace

struct ContainerManager::State {
    std::string path;
    std::mutex mutex;
    std::shared_ptr<Connection> connection;

    std::shared_ptr<Connection> connect() {
        const std::lock_guard lock(mutex);
        if (!connection)
            connection = std::make_shared<Connection>(path);
        return connection;
    }

    template <typename Read>
    int call(Method method, std::optional<int> argument, Read read) try {
        const auto held = connect();
        Parcel request;
        request.token(held->manager.family(), descriptor);
        if (argument)
            request.int32(*argument);

        Reply reply =
            held->services.call(service_name, static_cast<std::uint32_t>(method), request);
        if (reply.status() == Status::dead_object)
            return -ENOTCONN;
        if (reply.exception() != Exception::none)
            return -EPROTO;
        const int result = read(reply);
        return reply.ok() ? result : -EPROTO;
    } catch (const CallError&) {
        // Connect anew next time, since a new service manager may be of another release.
        const std::lock_guard lock(mutex);
        connection.reset();
        return -ENOTCONN;
    } catch (const condroid::Error& error) {
        const int cause = error.errno_value();
        return cause == ENOENT || cause == 0 ? -ENODEV : -cause;
    }
};

ContainerManager::ContainerManager(const std::string& binderDevice)
    : state_(new State{binderDevice}) {}

ContainerManager::~ContainerManager() = default;

int ContainerManager::switchToContainer(int id) {
    return state_->call(Method::switch_to_container, id, read_int);
}

int ContainerManager::getCurrentContainer() {
    return state_->call(Method::get_current_container, {}, read_int);
}

int ContainerManager::getFrontContainer() {
    return state_->call(Method::get_front_container, {}, read_int);
}

int ContainerManager::isCurrentContainerInFront() {
    return state_->call(Method::is_current_container_in_front, {},
                        [](Reply& reply) { return reply.boolean() ? 1 : 0; });
}

int ContainerManager::getAvailableContainers(std::vector<int>& ids) {
    return state_->call(Method::get_available_containers, {}, [&](Reply& reply) {
        const std::size_t count = reply.word();
        if (!reply.ok() || count > reply.remaining() / sizeof(std::int32_t))
            return -EPROTO;
        ids.resize(count);
        for (int& id : ids)
            id = reply.int32();
        return static_cast<int>(count);
    });
}

} // namespace android
