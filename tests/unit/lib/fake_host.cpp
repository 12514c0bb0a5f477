// SPDX-License-Identifier: Apache-2.0
#include "tests/unit/lib/fake_host.h"

#include "binder/service_manager.h"

#include <algorithm>

namespace condroid::test {

using manager::ContainerManager;
using manager::Sender;

struct FakeHost::Instance {
    explicit Instance(FakeHost& host)
        : manager({host.driver, host, host, host, host, host.relays, host}, *self, dialect,
                  host.log_) {}

    const BinderRef self = make_object(manager_descriptor, {});
    ContainerManager manager;
};

FakeHost::FakeHost(unsigned seed) : driver(seed), manager_(std::make_unique<Instance>(*this)) {
    driver.add_due = [this](auto& due) { relays.add_due(due); };
    edit_policy([](Policy& policy) {
        for (int id = 1; id <= containers; ++id)
            policy.add_container(
                {id, "", {Binding::Kind::cgroup, 100U + id, "/c" + std::to_string(id)}});
    });
    driver.claim(manager_->manager);
    driver.run_locked([](ContainerManager& manager) { manager.start(std::set<int>()); });
}

// The requests that wait refer to the manager, so they go first. Nobody is told of that.
FakeHost::~FakeHost() {
    driver.drop_all();
}

void FakeHost::edit_policy(const std::function<void(Policy&)>& edit) {
    edit(stored_);
    const PolicyTable table(stored_, in_force_ ? in_force_->generation() + 1 : 1,
                            in_force_ ? in_force_->cells() : std::span<const condroid_cell>());
    in_force_ = std::make_shared<const PolicyView>(table.cells());
}

Sender FakeHost::classify(pid_t pid, bool) {
    policy_ = in_force_;
    if (const FakeProcess* process = driver.find(pid))
        return {process->id, process->container};
    return pid == ::getpid() ? Sender{{pid}} : Sender::unknown(CONDROID_UNKNOWN_SENDER);
}

void FakeHost::update_init(manager::ContainerInfo& info, const PolicyView&, const Sender& sender) {
    manager::InitInfo init;
    if (releases.contains(sender.container))
        init.release = releases[sender.container];
    info.init = std::make_shared<const manager::InitInfo>(init);
}

std::optional<uid_t> FakeHost::uid_of(pid_t pid) {
    const FakeProcess* process = driver.find(pid);
    return process ? std::optional(process->uid) : std::nullopt;
}

// Time passes only while nothing is due, as on a fast machine.
Reply FakeHost::call_manager(std::uint32_t code, ParcelView request,
                             std::chrono::milliseconds timeout) {
    Parcel copy;
    for (const BinderRef& object : request.objects)
        copy.object(object);
    const auto answer = std::make_shared<std::optional<Reply>>();
    driver.send(successor_, code, std::move(copy),
                [answer](Reply& reply) { *answer = std::move(reply); });
    for (last_progress_ = driver.now(); !*answer; meanwhile_()) {
        if (driver.now() > last_progress_ + timeout)
            return Reply(Status::timed_out);
        if (!driver.step())
            driver.sleep(ContainerManager::tick_interval);
    }
    return std::move(**answer);
}

bool FakeHost::replace(const std::function<void()>& meanwhile) {
    meanwhile_ = meanwhile;
    auto next = std::make_unique<Instance>(*this);
    manager::HandoverReceiver receiver(*this,
                                       std::bind_front(&ContainerManager::restore, &next->manager));
    const bool took_over = receiver.transfer();
    manager_ = std::move(next);
    relays.on_new_manager();
    meanwhile();
    driver.claim(manager_->manager);
    is_frozen = false;
    driver.run_locked([](ContainerManager& manager) { manager.start(std::nullopt); });
    return took_over;
}

void FakeHost::request(FakeProcess& sender, Method method,
                       const std::function<void(Parcel&)>& write,
                       const FakeDriver::OnReply& on_reply) {
    const Release release =
        releases.contains(sender.container) ? releases[sender.container] : dialect.release;
    Parcel parcel;
    write(parcel.token({release}, manager_descriptor));
    driver.send(sender, code_of(release, method).value(), std::move(parcel), on_reply);
}

void FakeHost::add(FakeProcess& sender, const std::string& name, const BinderRef& service,
                   const FakeDriver::OnReply& on_reply) {
    const auto write = [&](Parcel& parcel) {
        parcel.string(name).binder(dialect, service).word(0).word(dump_priority_default);
    };
    request(sender, Method::add_service, write, on_reply);
}

void FakeHost::look_up(FakeProcess& sender, const std::string& name,
                       const std::function<void(Status, const BinderRef&)>& on_answer,
                       Method method) {
    request(
        sender, method, [&](Parcel& parcel) { parcel.string(name); },
        [on_answer](Reply& reply) {
            reply.exception();
            const BinderRef service = reply.binder(dialect.release);
            on_answer(reply.status(), service);
        });
}

void FakeHost::watch(FakeProcess& sender, const std::string& name,
                     const std::function<void(const BinderRef&)>& on_notice,
                     const FakeDriver::OnReply& on_reply) {
    const auto callback = make_service_callback(
        dialect, [on_notice](const std::string&, const BinderRef& service) { on_notice(service); });
    const BinderRef remote = driver.make(
        sender, [callback](Call& call, Parcel& reply) { return callback->dispatch(call, reply); });
    request(
        sender, Method::register_for_notifications,
        [&](Parcel& parcel) { parcel.string(name).binder(dialect, remote); }, on_reply);
}

BinderRef FakeHost::serve(int container, const std::string& name) {
    FakeProcess& server = driver.spawn(container);
    BinderRef service = driver.make(server);
    add(server, name, service);
    driver.settle();
    return service;
}

BinderRef FakeHost::find(FakeProcess& sender, const std::string& name) {
    const auto found = std::make_shared<BinderRef>();
    look_up(sender, name, [found](Status, const BinderRef& service) { *found = service; });
    driver.settle();
    return *found;
}

bool FakeHost::has_logged(std::string_view text) {
    return std::ranges::any_of(
        logged, [&](const std::string& line) { return line.find(text) != std::string::npos; });
}

} // namespace condroid::test
