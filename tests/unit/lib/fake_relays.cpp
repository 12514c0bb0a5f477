// SPDX-License-Identifier: Apache-2.0
#include "tests/unit/lib/fake_relays.h"

#include "binder/relay_protocol.h"

#include <algorithm>

namespace condroid::test {

using manager::ContainerManager;

class FakeRelays::Handle : public manager::RelayProcess {
public:
    explicit Handle(FakeRelay& relay) : relay_(relay) {}
    Handle(const Handle&) = delete;
    ~Handle() override { relay_.is_killed |= !relay_.has_begun; }

    const Process& process() const override { return relay_.process.id; }
    void begin() override {
        if (!relay_.process.alive)
            throw Error("a relay ended as it started", "");
        relay_.has_begun = relay_.is_watched = relay_.client_is_watched = true;
    }
    void kill() noexcept override { relay_.is_killed = true; }

private:
    FakeRelay& relay_;
};

std::unique_ptr<manager::RelayProcess> FakeRelays::launch(const manager::RelayOrder& order) {
    FakeRelay& relay =
        relays_.emplace_back(FakeRelay{driver_.spawn(order.record.route.owner, order.uid), order});
    relay.control = driver_.make(relay.process, [this, &relay](Call& call, Parcel& reply) {
        BinderRef& object = relay.objects[call.data.object()];
        if (!object)
            object = driver_.make(relay.process);
        reply.object(object);
        return relay.is_killed ? Status::dead_object : Status::ok;
    });
    auto handle = std::make_unique<Handle>(relay);
    on_launch(relay);
    return handle;
}

std::vector<manager::RelayHost::Recorded> FakeRelays::recorded() {
    std::vector<Recorded> all;
    for (const auto& [pid, record] : records) {
        Recorded& one = all.emplace_back(Recorded{record});
        for (FakeRelay* relay : running())
            if (relay->process.id == record.relay) {
                one.process = std::make_unique<Handle>(*relay);
                one.uid = relay->order.uid;
            }
    }
    return all;
}

std::pair<FakeRelay*, BinderRef> FakeRelays::unwrap(const BinderRef& object) {
    for (auto* list : {&relays_, &past_})
        for (FakeRelay& relay : *list)
            for (const auto& [service, own] : relay.objects)
                if (own == object)
                    return {&relay, service};
    return {nullptr, object};
}

std::vector<FakeRelay*> FakeRelays::running() {
    std::vector<FakeRelay*> all;
    for (FakeRelay& relay : relays_)
        if (relay.process.alive)
            all.push_back(&relay);
    return all;
}

void FakeRelays::switch_to(int container) {
    in_front = container;
    has_switched_ = true;
}

void FakeRelays::on_new_manager() {
    follows_front_ = false;
    for (FakeRelay& relay : relays_)
        relay.has_attached = relay.is_watched = relay.client_is_watched = false;
}

void FakeRelays::add_due(FakeRelay& relay, std::vector<FakeDriver::Action>& due) {
    const pid_t pid = relay.process.id.pid;
    const bool has_lost_a_service =
        std::ranges::any_of(relay.objects, [](const auto& one) { return one.first->is_dead(); });
    if (relay.process.alive && !relay.is_stuck && (relay.is_killed || has_lost_a_service))
        due.emplace_back([this, &relay] {
            losses += !relay.is_killed;
            driver_.end(relay.process);
        });
    if (!driver_.has_manager())
        return;
    if (relay.works() && relay.has_begun && !relay.has_attached && !relay.is_stopped)
        due.emplace_back([this, &relay] {
            relay.has_attached = true;
            Parcel request;
            request.word(static_cast<std::uint32_t>(RelayRequest::attach)).object(relay.control);
            driver_.send(relay.process, relay_code, std::move(request), [&relay](Reply& reply) {
                relay.is_killed |= !reply.ok() && reply.status() != Status::dead_object;
            });
        });
    if (relay.is_watched && !relay.process.alive)
        due.emplace_back([this, &relay, pid] {
            relay.is_watched = relay.client_is_watched = false;
            driver_.run_locked([&](ContainerManager& one) { one.relays().on_relay_ended(pid); });
        });
    if (relay.client_is_watched && !driver_.find(relay.order.record.route.client.pid))
        due.emplace_back([this, &relay, pid] {
            relay.client_is_watched = false;
            driver_.run_locked([&](ContainerManager& one) { one.relays().on_client_ended(pid); });
        });
}

void FakeRelays::add_due(std::vector<FakeDriver::Action>& due) {
    for (auto next = relays_.begin(); next != relays_.end();) {
        const auto relay = next++;
        if (relay->process.alive || relay->is_watched)
            add_due(*relay, due);
        else
            past_.splice(past_.end(), relays_, relay);
    }
    if (has_switched_ && driver_.has_manager())
        due.emplace_back([this] {
            has_switched_ = false;
            driver_.run_locked([](ContainerManager& one) { one.relays().front(); });
        });
}

} // namespace condroid::test
