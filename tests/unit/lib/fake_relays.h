// SPDX-License-Identifier: Apache-2.0
// Relays, their records and the container stack, on a FakeDriver.
#pragma once

#include "tests/unit/lib/fake_driver.h"

namespace condroid::test {

struct FakeRelay {
    /// Whether calls pass through it.
    bool works() const { return process.alive && !is_killed; }

    FakeProcess& process;
    const manager::RelayOrder order;
    BinderRef control;
    /// Its objects, by the service that each stands for.
    std::map<BinderRef, BinderRef> objects;
    bool has_begun = false;
    bool is_killed = false;
    /// A relay that is stopped does not attach, and one that is stuck does not end either.
    bool is_stopped = false;
    bool is_stuck = false;
    // These three are about the present manager.
    bool has_attached = false;
    bool is_watched = false;
    bool client_is_watched = false;
};

class FakeRelays : public manager::RelayHost {
public:
    explicit FakeRelays(FakeDriver& driver) : driver_(driver) {}

    /// The relay that an object belongs to, and the service that it stands for; or null and the
    /// object itself.
    std::pair<FakeRelay*, BinderRef> unwrap(const BinderRef& object);
    std::vector<FakeRelay*> running();
    void switch_to(int container);
    void on_new_manager();
    void add_due(std::vector<FakeDriver::Action>& due);

    std::unique_ptr<manager::RelayProcess> launch(const manager::RelayOrder& order) override;
    std::vector<Recorded> recorded() override;
    void save(const RelayRecord& record) override { records[record.relay.pid] = record; }
    void remove(const RelayRecord& record) noexcept override { records.erase(record.relay.pid); }
    void follow_front(bool wanted) noexcept override { follows_front_ = wanted; }
    std::optional<int> front() override { return follows_front_ ? in_front : std::nullopt; }

    std::map<pid_t, RelayRecord> records;
    std::optional<int> in_front;
    /// Is called for each new relay. It may throw, as a launch that fails does.
    std::function<void(FakeRelay&)> on_launch = [](auto&) {};
    /// How often a relay has ended that the manager had not killed.
    unsigned losses = 0;

private:
    class Handle;

    void add_due(FakeRelay& relay, std::vector<FakeDriver::Action>& due);

    FakeDriver& driver_;
    std::list<FakeRelay> relays_;
    /// Those that have ended, and of which the manager has been told.
    std::list<FakeRelay> past_;
    bool follows_front_ = false;
    bool has_switched_ = false;
};

} // namespace condroid::test
