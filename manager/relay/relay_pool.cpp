// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/relay_pool.h"

#include "binder/relay_protocol.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::manager {
namespace {

using binder::BinderRef;

/// A relay can end through nobody's fault: a command or a switch kills it, or another of its
/// services dies. So a request gives up only when this many have failed it.
constexpr unsigned max_failures = 3;

/// It is made once, so that no lack of memory keeps a relay's end from being handled.
const std::exception_ptr relay_lost =
    std::make_exception_ptr(Error("a relay has ended, or does not answer",
                                  "see whether a process of the share's owner stops or kills it"));

} // namespace

struct RelayPool::Relay {
    explicit Relay(RelayRecord wanted) : records{std::move(wanted)} {}

    RelayRecord& record() { return records.front(); }
    const RelayRecord& record() const { return records.front(); }

    bool is_on_route(const RelayOrder& order) const {
        RelayRoute wanted = order.record.route;
        // A relay of version 0.3 will do if it has been given all that depends on the client's uid.
        if (!record().route.uid && (wanted.options.uid || adopted_uid == order.uid) &&
            record().permission_request == order.record.permission_request)
            wanted.uid.reset();
        return record().route == wanted;
    }

    /// It holds the one record, which can pass from here into the news without an allocation.
    std::list<RelayRecord> records;
    /// There is none while the relay is being launched.
    std::unique_ptr<RelayProcess> process;
    BinderRef control;
    binder::DeathWatch watch;

    std::shared_ptr<Job> launch;
    /// The calls of the manager's that it has not answered.
    std::list<std::shared_ptr<Call>> calls;
    /// This is done when the relay has attached, or has been killed.
    const WorkRef started = std::make_shared<Work>(Work::Kind::relay_start);
    const WorkRef ended = std::make_shared<Work>(Work::Kind::relay_end);

    /// Since when a request has waited for it to attach.
    std::optional<Clock::time_point> awaited;
    std::optional<Clock::time_point> killed;
    bool has_served = false;
    std::optional<uid_t> adopted_uid;
};

class RelayPool::Launch : public Job {
public:
    Launch(RelayPool& pool, const RelayRef& relay, RelayOrder order)
        : Job(Kind::relay_start), pool_(pool), relay_(relay), order_(std::move(order)) {}

private:
    void perform() override { process_ = pool_.host_.launch(order_); }

    void apply(const std::exception_ptr& failure) override {
        const RelayRef relay = relay_.lock();
        if (!relay || relay->killed)
            return;
        try {
            relay->launch.reset();
            if (failure)
                std::rethrow_exception(failure);
            // No relay may work before a command can find its record.
            relay->record().relay = process_->process();
            pool_.host_.save(relay->record());
            relay->awaited = pool_.backlog_.now();
            pool_.begin(relay, std::move(process_));
        } catch (const std::exception&) {
            pool_.fail(*relay, std::current_exception());
        }
    }

    RelayPool& pool_;
    const std::weak_ptr<Relay> relay_;
    const RelayOrder order_;
    std::unique_ptr<RelayProcess> process_;
};

/// Asks a relay for its object that stands for a service. The pool does not keep the answer, or a
/// lazy service would never be without a client.
class RelayPool::Call : public Job {
public:
    Call(RelayPool& pool, const RelayRef& to, BinderRef wanted)
        : Job(Kind::relay_call), relay(to), service(std::move(wanted)), pool_(pool),
          control_(to->control) {}

    const std::weak_ptr<Relay> relay;
    const BinderRef service;
    BinderRef object;

private:
    void perform() override {
        object = control_->call(binder::relay_code, binder::Parcel().object(service)).object();
    }

    void apply(const std::exception_ptr& failure) override {
        const RelayRef called = relay.lock();
        if (called && !called->killed && (failure || !object))
            pool_.fail(*called, failure ? failure : relay_lost);
        else if (called)
            called->calls.remove_if([&](const auto& call) { return call.get() == this; });
    }

    RelayPool& pool_;
    const BinderRef control_;
};

template <typename Visit>
void RelayPool::for_each_relay(Visit visit) {
    for (auto next = relays_.begin(); next != relays_.end();) {
        const RelayRef relay = next++->second;
        visit(*relay);
    }
}

void RelayPool::adopt_recorded() {
    for (auto& [record, process, uid] : host_.recorded()) {
        const RelayRef relay = std::make_shared<Relay>(std::move(record));
        relay->has_served = true;
        relay->adopted_uid = uid;
        relays_.emplace(relay->record().route.container, relay);
        try {
            process ? begin(relay, std::move(process)) : forget(*relay);
        } catch (const std::exception&) {
            kill(*relay);
        }
    }
}

void RelayPool::begin(const RelayRef& relay, std::unique_ptr<RelayProcess> process) {
    try {
        by_pid_[process->process().pid] = relay;
        process->begin();
    } catch (...) {
        process->kill();
        throw;
    }
    relay->process = std::move(process);
}

RelayPool::RelayRef RelayPool::find_or_start(const RelayOrder& order) {
    const RelayRoute& route = order.record.route;
    std::size_t count = 0;
    for (auto [at, end] = relays_.equal_range(route.container); at != end; ++at, ++count)
        if (!at->second->killed && at->second->record().route.client == route.client &&
            at->second->is_on_route(order))
            return at->second;
    if (count >= max_per_container)
        throw QuotaError(fmt::format("container {} has reached its limit of {} relays",
                                     route.container, max_per_container),
                         "end some of its processes; `condroid-bpf ps` lists the relays");

    // A process that has changed its uid must not keep the rights of the old one.
    for_each_relay([&](Relay& other) {
        if (const RelayRoute& old = other.record().route;
            old.client == route.client && old.uid && old.uid != route.uid)
            kill(other);
    });
    RelayRef relay = std::make_shared<Relay>(order.record);
    relay->launch = std::make_shared<Launch>(*this, relay, order);
    backlog_.submit({route.container}, relay->launch);
    relays_.emplace(route.container, relay);
    return relay;
}

BinderRef RelayPool::wrap(const RelayRef& relay, const BinderRef& service, Progress& progress) {
    const auto* past = static_cast<const Call*>(progress.past(Work::Kind::relay_call));
    if (past && past->relay.lock() == relay && past->service == service) {
        relay->has_served = true;
        return past->object;
    }
    auto call = std::ranges::find(relay->calls, service, &Call::service);
    if (call == relay->calls.end()) {
        std::list fresh{std::make_shared<Call>(*this, relay, service)};
        backlog_.submit({relay->record().route.container}, fresh.front());
        call = fresh.begin();
        relay->calls.splice(relay->calls.end(), fresh);
    }
    progress.await(*call);
    return nullptr;
}

// The record has the name before the attempt that hands the object out reads the policy. So a
// command that withdraws the share either finds that record, or is seen by that attempt.
BinderRef RelayPool::connect(const RelayOrder& order, const BinderRef& service,
                             Progress& progress) {
    const RelayRoute& route = order.record.route;
    if (route.options.front) {
        if (front() != route.container)
            return nullptr;
        for (const auto& [container, other] : relays_)
            if (other->killed && other->record().route.options.front && !other->ended->is_done()) {
                progress.await(other->ended);
                return nullptr;
            }
    }
    if (progress.failures() >= max_failures) {
        const Work* start = progress.past(Work::Kind::relay_start);
        std::rethrow_exception(start && start->failure() ? start->failure() : relay_lost);
    }

    const RelayRef relay = find_or_start(order);
    if (!relay->started->is_done()) {
        relay->awaited = relay->awaited.value_or(backlog_.now());
        progress.await(relay->started);
        return nullptr;
    }
    if (const std::string& name = *order.record.names.begin();
        !relay->record().names.contains(name)) {
        RelayRecord extended = relay->record();
        extended.names.insert(name);
        host_.save(extended);
        relay->record() = std::move(extended);
    }
    return wrap(relay, service, progress);
}

const RelayRecord* RelayPool::find_record(const Process& process) const {
    const auto found = by_pid_.find(process.pid);
    return found != by_pid_.end() && found->second->record().relay == process
               ? &found->second->record()
               : nullptr;
}

// The driver releases a process's objects a moment after the process has ended, and only then do
// calls to them fail. So a relay that has attached is taken for ended when its object dies.
void RelayPool::attach(const Process& process, const BinderRef& control) {
    const RelayRef& relay = by_pid_.at(process.pid);
    // A relay attaches once. One of version 0.3 also passes on what others send in its name.
    if (relay->control)
        return;
    relay->watch = control->on_death([this, known = std::weak_ptr(relay)] {
        const RelayRef dead = known.lock();
        fail(*dead, relay_lost);
        forget(*dead);
    });
    relay->control = control;
    backlog_.finish(*relay->started);
}

void RelayPool::on_relay_ended(pid_t pid) noexcept {
    if (const auto found = by_pid_.find(pid); found != by_pid_.end()) {
        const RelayRef relay = found->second;
        fail(*relay, relay_lost);
        if (!relay->control)
            forget(*relay);
    }
}

void RelayPool::on_client_ended(pid_t pid) noexcept {
    if (const auto found = by_pid_.find(pid); found != by_pid_.end()) {
        found->second->has_served = false;
        kill(*found->second);
    }
}

void RelayPool::review(const Policy& policy, const ShareTable& table) {
    for_each_relay([&](Relay& relay) {
        if (!relay.killed && !relay.record().is_allowed_by(policy, table))
            kill(relay);
    });
    host_.follow_front(std::ranges::any_of(policy.shares(), [](const auto& entry) {
        return entry.second.relay && entry.second.relay->front;
    }));
}

std::optional<int> RelayPool::front() {
    const std::optional<int> now = host_.front();
    if (std::exchange(front_, now) != now) {
        news_.front = now;
        backlog_.note_change();
        end_those_behind();
    }
    return now;
}

void RelayPool::end_those_behind() noexcept {
    for_each_relay([&](Relay& relay) {
        if (const RelayRoute& route = relay.record().route;
            route.options.front && route.container != front_)
            kill(relay);
    });
}

void RelayPool::check_timeouts() {
    const auto has_passed = [now = backlog_.now()](auto start, auto limit) {
        return start && now > *start + limit;
    };
    for_each_relay([&](Relay& relay) {
        if (has_passed(relay.killed, exit_timeout) && !relay.ended->is_done())
            backlog_.finish(*relay.ended);
        bool is_late = relay.process && !relay.control && has_passed(relay.awaited, answer_timeout);
        for (const std::shared_ptr<Call>& call : relay.calls)
            is_late |= has_passed(call->start_time(), answer_timeout);
        if (is_late)
            fail(relay, relay_lost);
    });
    front();
    end_those_behind();
}

/// Kills a relay, and counts that against the requests that wait for it.
void RelayPool::fail(Relay& relay, const std::exception_ptr& why) noexcept {
    backlog_.finish(*relay.started, why);
    for (const std::shared_ptr<Call>& call : relay.calls)
        backlog_.finish(*call, why);
    kill(relay);
}

void RelayPool::kill(Relay& relay) noexcept {
    if (relay.killed)
        return;
    relay.killed = backlog_.now();
    backlog_.finish(*relay.started);
    for (const std::shared_ptr<Call>& call : std::exchange(relay.calls, {}))
        backlog_.finish(*call);
    relay.launch.reset();
    if (relay.process)
        relay.process->kill();
    else
        forget(relay);
}

/// The caller holds a reference to the relay. The pool has none afterwards.
void RelayPool::forget(Relay& relay) noexcept {
    const auto is_this = [&](const auto& entry) { return entry.second.get() == &relay; };
    const RelayRecord& record = relay.record();
    if (const auto found = by_pid_.find(record.relay.pid);
        found != by_pid_.end() && is_this(*found))
        by_pid_.erase(found);
    const auto [first, last] = relays_.equal_range(record.route.container);
    relays_.erase(std::find_if(first, last, is_this));
    if (record.relay.pid != 0)
        host_.remove(record);
    if (relay.has_served)
        news_.ended.splice(news_.ended.end(), relay.records);
    relay.watch.reset();
    backlog_.finish(*relay.ended);
}

} // namespace condroid::manager
