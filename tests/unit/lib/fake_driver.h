// SPDX-License-Identifier: Apache-2.0
// A binder driver, processes and a clock for the manager for containers, all in one thread. Nothing
// happens until step() is called, which does one of the things that are due, chosen by the seed.
#pragma once

#include "manager/containers/container_manager.h"

#include <random>

namespace condroid::test {

using namespace binder;
using manager::Clock;

class FakeDriver;
class FakeObject;

struct FakeProcess {
    Process id;
    int container = CONDROID_HOST;
    uid_t uid = 0;
    bool alive = true;
    std::vector<std::weak_ptr<FakeObject>> objects;
};

/// An object of another process than the manager's.
class FakeObject : public Binder {
public:
    FakeObject(FakeDriver& driver, FakeProcess& home, Handler handler)
        : process(home), driver_(driver), handler_(std::move(handler)) {}

    Reply call(std::uint32_t code, ParcelView request, const CallOptions& options = {}) override;
    DeathWatch on_death(std::function<void()> handler) override;
    bool is_dead() const noexcept override { return !process.alive; }
    flat_binder_object flatten() const noexcept override { return {{BINDER_TYPE_HANDLE}}; }
    void queue_death_notices();

    FakeProcess& process;

private:
    FakeDriver& driver_;
    Handler handler_;
    std::vector<DeathWatch::weak_type> watches_;
};

class FakeDriver : public manager::Executor {
public:
    using OnReply = std::function<void(Reply&)>;
    using Action = std::function<void()>;

    explicit FakeDriver(unsigned seed) : random(seed) {}

    FakeProcess& spawn(int container, uid_t uid = 0);
    /// Null if no living process has that id.
    FakeProcess* find(pid_t pid);
    void end(FakeProcess& process);
    std::shared_ptr<FakeObject> make(FakeProcess& process, Handler handler = {});
    /// Queues a call to handle 0.
    void send(FakeProcess& sender, std::uint32_t code, Parcel request, OnReply on_reply);

    /// Returns false if nothing was due.
    bool step();
    /// Steps until nothing is due.
    void settle() {
        while (step()) {
        }
    }
    /// Lets time pass, with the manager's ticks and all that they make due.
    void sleep(Clock::duration time);

    void claim(manager::ContainerManager& manager) { manager_ = &manager; }
    /// The manager closes the device, which fails every call that it has not answered.
    void close() { is_closing_ = true; }
    /// Forgets the calls and the jobs, and tells nobody.
    void drop_all() {
        queue_.clear();
        waiting_.clear();
        jobs_.clear();
    }
    /// Does `action` under the manager's lock, as one of its threads would.
    void run_locked(const std::function<void(manager::ContainerManager&)>& action);
    bool has_manager() const { return manager_; }
    std::size_t waiting_requests() const { return waiting_.size(); }

    void start(std::shared_ptr<manager::Job> job) override { jobs_.push_back({std::move(job)}); }
    Clock::time_point now() const override { return now_; }

    std::mt19937 random;
    /// Adds what else is due, such as the next move of a relay.
    std::function<void(std::vector<Action>&)> add_due = [](auto&) {};
    /// While the manager is stopped, only the clock moves.
    bool is_stopped = false;
    /// The jobs that this accepts do not return.
    std::function<bool(const manager::Job&)> blocks = [](auto&) { return false; };

private:
    friend class FakeObject;

    struct Transaction {
        Parcel request;
        Call call;
        OnReply on_reply;
        manager::PendingRequest pending;
    };
    using TransactionRef = std::shared_ptr<Transaction>;
    struct StartedJob {
        std::shared_ptr<manager::Job> job;
        bool has_run = false;
    };

    void read_next();
    void serve(const TransactionRef& transaction);
    void advance(std::list<StartedJob>::iterator started);
    void fail_all();

    std::map<pid_t, FakeProcess> processes_;
    manager::ContainerManager* manager_ = nullptr;
    bool is_closing_ = false;
    /// The manager's queue: calls and death notices, first in, first out.
    std::deque<std::variant<TransactionRef, DeathWatch::weak_type>> queue_;
    std::list<TransactionRef> waiting_;
    std::list<StartedJob> jobs_;
    Clock::time_point now_;
};

} // namespace condroid::test
