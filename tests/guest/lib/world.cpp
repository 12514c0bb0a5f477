// SPDX-License-Identifier: Apache-2.0
#include "tests/guest/lib/world.h"

#include "base/text.h"
#include "loader/load.h"
#include "loader/status.h"
#include "manager/containers/manager_device.h"
#include "manager/containers/service_manager.h"
#include "manager/manager.h"
#include "tests/guest/lib/driver_stats.h"

#include <algorithm>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid::test {
namespace {

std::string cgroup_of(int container) {
    return container == host ? cgroup_mount()
                             : fmt::format("{}/world{}", cgroup_mount(), container);
}

/// Loading takes seconds under emulation, so a later world only attaches, as the daemon does.
Mapped<condroid_state> prepare(const Setup& setup) {
    if (!std::getenv("CONDROID_GUEST"))
        throw std::runtime_error("this loads code into the kernel; run it with scripts/guest");
    if (!pins::loaded())
        load({.release = setup.forced});
    auto state = pins::state();
    state->strict = false;
    attach(setup.forced);

    edit_policy([&](Policy& policy) {
        policy = {};
        for (int id = 1; id <= setup.containers; ++id) {
            ::mkdir(cgroup_of(id).c_str(), 0755);
            policy.add_container({id, "", Binding::of_cgroup(cgroup_of(id))});
        }
    });
    const auto counters = pins::counters();
    std::fill(counters.entries().begin(), counters.entries().end(), condroid_counters{});
    return state;
}

/// Starts a manager. The driver releases the last one a little after its process has ended.
Child replace_manager(const Setup& setup) {
    if (!eventually([] {
            return Device().call(manager_handle, ping_code, {}).status() ==
                   binder::Status::dead_object;
        }))
        throw std::runtime_error("the device still has the last manager");
    // On kernels where the guard stops a new manager, the manager runs on only once it is attached.
    std::optional<Child> daemon;
    if (pins::loaded() && !uses_container_manager() &&
        !(pins::state()->guard & CONDROID_GUARD_SURE))
        daemon.emplace([&](auto ready) {
            ready();
            const bool held =
                eventually([] { return read_status().devices[0].state == DeviceState::held; });
            std::this_thread::sleep_for(setup.gap);
            attach(setup.forced);
            ::_exit(held ? 0 : 1);
        });
    Child manager = setup.manager(setup.release);
    if (!daemon)
        std::this_thread::sleep_for(setup.gap);
    else if (daemon->wait() != 0)
        throw std::runtime_error("the new manager was not reported as held, or not attached");
    return manager;
}

} // namespace

void join(int container) {
    write_file(cgroup_of(container) + "/cgroup.procs", "0");
}

Inside::~Inside() {
    try {
        join(host);
    } catch (const Error&) {
        std::abort();
    }
}

std::shared_ptr<Object> speaker(const std::string& text) {
    return make_object("test.ISpeaker", [text](Call&, Parcel& reply) {
        reply.string(text);
        return binder::Status::ok;
    });
}

std::string hear(const BinderRef& service) {
    if (!service)
        return "none";
    Reply reply = service->call(1, {});
    std::string text = reply.string();
    return reply.ok() ? text : "dead";
}

bool uses_container_manager() {
    return std::getenv("CONDROID_MANAGER") != nullptr;
}

Child start_manager(Release release) {
    return Child([&](auto ready) {
        if (uses_container_manager())
            manager::run_container_manager(
                default_device, {release}, ready,
                [](const Error& error) { std::fprintf(stderr, "%s\n", error.what()); });
        // This manager exits if a call is interrupted, as Android's own does up to 10.
        manager::run_manager(default_device, {release}, {ready, [] { ::_exit(1); }});
    });
}

Child start_service(Dialect dialect, int container, const std::vector<std::string>& names,
                    const std::string& text) {
    return Child([&](auto ready) {
        join(container);
        Device device;
        Looper looper(device);
        ServiceManager manager(device, dialect);
        const auto service = speaker(text);
        for (const std::string& name : names)
            manager.add(name, service);
        for (ready();;)
            looper.serve();
    });
}

void share(const std::string& pattern, int to, int from) {
    edit_policy([&](Policy& policy) { policy.share({pattern, to, from}); });
}

void unshare(const std::string& pattern) {
    edit_policy([&](Policy& policy) { policy.unshare(pattern); });
}

std::uint64_t counted(int container, condroid_verdict counter) {
    return pins::counters().entries()[container].count[counter];
}

void attach(std::optional<Release> forced) {
    const auto state = pins::state();
    const Programs programs = Programs::pinned();
    Attachment attachment(*state, programs, 0, forced);
    attachment.commit();
    attachment.activate();
}

void upgrade() {
    load({});
}

World::World(const Setup& setup)
    : dialect{setup.release}, manager(replace_manager(setup)), state(prepare(setup)) {}

void World::serve(int container, const std::vector<std::string>& names, const std::string& text) {
    services.push_back(start_service(dialect, container, names, text));
}

std::string World::ask(int container, const std::string& name) {
    const Inside inside(container);
    try {
        return hear(client.check(name));
    } catch (const CallError&) {
        return "refused";
    }
}

Names World::list(int container) {
    const Inside inside(container);
    std::vector<std::string> names = client.list();
    if (container != host && uses_container_manager())
        std::erase(names, manager_name);
    return {names.begin(), names.end()};
}

std::uint32_t World::check_code() const {
    return code_of(dialect.release, Method::check_service)
        .value_or(code_of(Release::v10, Method::legacy_check).value());
}

std::uint32_t World::add_code() const {
    return code_of(dialect.release, Method::add_service)
        .value_or(code_of(Release::v10, Method::legacy_add).value());
}

int World::held_buffers() const {
    return buffers_held_by(manager.pid()) -
           (uses_container_manager() ? manager::ManagerDevice::permanent_buffers : 0);
}

} // namespace condroid::test
