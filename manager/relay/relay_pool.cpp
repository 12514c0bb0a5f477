// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/relay_pool.h"

#include "binder/relay_protocol.h"
#include "kmod-container/condroid_container.h"
#include "manager/relay/launcher.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>

namespace condroid::manager {
namespace {

using namespace std::chrono_literals;

/// A relay that takes longer to attach or to answer is killed. The owner's root can stop one.
constexpr auto answer_timeout = 10s;
/// A killed relay passes no call, so the next front container does not wait longer for its end.
constexpr auto exit_timeout = 5s;
constexpr int tick_ms = 1000;

// An epoll token is a relay's process id and one of these.
constexpr std::uint64_t other_event = 0;
constexpr std::uint64_t relay_ended = 1ULL << 32;
constexpr std::uint64_t client_ended = 2ULL << 32;

/// Releases a lock for as long as it lives.
class Unlocked {
public:
    explicit Unlocked(std::unique_lock<std::mutex>& guard) : guard_(guard) { guard_.unlock(); }
    Unlocked(const Unlocked&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;
    ~Unlocked() { guard_.lock(); }

private:
    std::unique_lock<std::mutex>& guard_;
};

} // namespace

RelayPool::RelayPool(binder::Device& device, std::function<void(int)> on_front)
    : device_(device), device_number_(device.number()), on_front_(std::move(on_front)) {}

void RelayPool::adopt_running() {
    const Guard guard(mutex_);
    for (RelayRecord& record : running_relays())
        if (record.device == device_number_ && !by_pid_.contains(record.relay.pid)) {
            const RelayPtr relay = std::make_shared<Relay>(Relay{std::move(record)});
            start_watching(relay);
            relays_.push_back(relay);
            follows_front_ |= relay->record.route.options.front;
        }
}

/// Has the monitor watch a relay whose process is known. If this throws, it is not watched.
void RelayPool::start_watching(const RelayPtr& relay) {
    start_monitor();
    const RelayRecord& record = relay->record;
    Fd process = record.relay.open();
    Fd client = record.route.client.open();
    if (!process) {
        relay->killed = Clock::now();
        return;
    }
    watch(process, relay_ended | record.relay.pid);
    if (client)
        watch(client, client_ended | record.relay.pid);
    by_pid_[record.relay.pid] = relay;
    has_relays_ = true;
    relay->process = std::move(process);
    relay->client = std::move(client);
    if (!relay->client)
        kill(*relay);
    ::eventfd_write(waker_.get(), 1);
}

void RelayPool::kill(Relay& relay) {
    if (!relay.killed)
        relay.killed = Clock::now();
    kill_relay(relay.process);
    changed_.notify_all();
}

RelayPool::RelayPtr RelayPool::find_or_start(Guard& guard, const Order& order) {
    const RelayRoute& route = order.record.route;
    std::size_t count = 0;
    for (const RelayPtr& relay : relays_) {
        if (!relay->killed && relay->record.route == route)
            return relay;
        count += relay->record.route.container == route.container;
    }
    if (count >= max_per_container)
        throw Error(fmt::format("container {} has reached its limit of {} relays", route.container,
                                max_per_container),
                    "end some of its processes; `condroid-bpf ps` lists the relays");

    // The entry comes first, so that another thread of the client waits for this same relay.
    RelayPtr relay = relays_.emplace_back(std::make_shared<Relay>(Relay{order.record}));
    relay->record.device = device_number_;
    try {
        start_monitor();
        ::eventfd_write(waker_.get(), 1);
        StartingRelay starting = [&] {
            const Unlocked unlocked(guard);
            return StartingRelay(device_.path(), order.owner_pid, order.uid,
                                 !route.options.permission.empty());
        }();
        relay->record.relay = starting.process();
        relay->record.save();
        start_watching(relay);
        if (!relay->killed)
            starting.begin();
    } catch (...) {
        kill(*relay);
        throw;
    }
    return relay;
}

// A call with a timeout would cost this thread the client's transaction. So the call has none, and
// the monitor kills a relay that does not answer.
binder::BinderRef RelayPool::wrap(Guard& guard, Relay& relay, const binder::BinderRef& service) {
    const binder::BinderRef control = relay.control;
    binder::Parcel request;
    request.object(service);
    const auto call = relay.calls.insert(relay.calls.end(), Clock::now());
    binder::BinderRef object;
    {
        const Unlocked unlocked(guard);
        object = control->call(binder::relay_code, request).object();
    }
    relay.calls.erase(call);
    return object;
}

binder::BinderRef RelayPool::connect(const Order& order) {
    const RelayRoute& route = order.record.route;
    const std::string& name = *order.record.names.begin();
    Guard guard(mutex_);
    const auto is_behind = [&] {
        return route.options.front && front_container(stack_) != route.container;
    };
    if (route.options.front)
        changed_.wait_for(guard, exit_timeout,
                          [&] { return end_those_behind(front_container(stack_)); });

    // A command may have killed the client's relay, and the monitor not have seen that yet.
    for (int attempt = 0; attempt < 2; ++attempt) {
        if (is_behind())
            return nullptr;
        const RelayPtr relay = find_or_start(guard, order);
        changed_.wait_for(guard, answer_timeout, [&] { return relay->control || relay->killed; });
        if (relay->control && !relay->killed) {
            if (!relay->record.names.contains(name)) {
                RelayRecord extended = relay->record;
                extended.names.insert(name);
                extended.save();
                relay->record = std::move(extended);
            }
            if (binder::BinderRef object = wrap(guard, *relay, order.service);
                object && !relay->killed && !is_behind())
                return object;
        }
        kill(*relay);
    }
    // A relay also ends at once if the service or the client has just died.
    if (is_behind() || !route.client.alive() || order.service->is_dead())
        return nullptr;
    throw Error(fmt::format("the relay for '{}' has ended, or does not answer", name),
                "see whether a process of the owner stops or kills it");
}

bool RelayPool::is_relay(const Process& process) const {
    if (!has_relays_)
        return false;
    const Guard guard(mutex_);
    const auto found = by_pid_.find(process.pid);
    return found != by_pid_.end() && found->second->record.relay == process;
}

std::optional<RelayRecord> RelayPool::record_of(const Process& process) const {
    const Guard guard(mutex_);
    const auto found = by_pid_.find(process.pid);
    return found == by_pid_.end() ? std::nullopt : std::optional(found->second->record);
}

void RelayPool::attach(const Process& process, binder::BinderRef control) {
    const Guard guard(mutex_);
    if (const auto found = by_pid_.find(process.pid); found != by_pid_.end())
        found->second->control = std::move(control);
    changed_.notify_all();
}

void RelayPool::review(const Policy& policy, const PolicyTable& table) {
    const Guard guard(mutex_);
    for (const RelayPtr& relay : relays_)
        if (!relay->record.is_allowed_by(policy, table))
            kill(*relay);
}

void RelayPool::follow_front(bool wanted) {
    const Guard guard(mutex_);
    follows_front_ = wanted;
    if (!wanted) {
        stack_.reset();
    } else if (!stack_) {
        start_monitor();
        open_stack();
        announced_front_ = front_container(stack_);
        ::eventfd_write(waker_.get(), 1);
    }
}

/// Leaves the descriptor closed if the module is not loaded. No container is in front then.
void RelayPool::open_stack() {
    Fd stack(::open(CONTAINER_DEVICE_PATH, O_RDONLY | O_CLOEXEC));
    epoll_event event{.events = EPOLLIN, .data = {.u64 = other_event}};
    container_stack ignored{};
    if (stack && ::ioctl(stack.get(), CONTAINER_GET_STACK, &ignored) == 0 &&
        ::epoll_ctl(events_.get(), EPOLL_CTL_ADD, stack.get(), &event) == 0)
        stack_ = std::move(stack);
}

std::optional<int> RelayPool::front() const {
    const Guard guard(mutex_);
    return front_container(stack_);
}

/// Kills the relays that follow the front and belong to another container. Returns true once they
/// are all dead.
bool RelayPool::end_those_behind(std::optional<int> front) {
    bool dead = true;
    for (const RelayPtr& relay : relays_)
        if (const RelayRoute& route = relay->record.route;
            route.options.front && route.container != front) {
            if (!relay->killed)
                kill(*relay);
            dead &= !relay->process || Clock::now() > relay->killed.value() + exit_timeout;
        }
    return dead;
}

void RelayPool::watch(const Fd& descriptor, std::uint64_t token) const {
    epoll_event event{.events = EPOLLIN | EPOLLET, .data = {.u64 = token}};
    if (::epoll_ctl(events_.get(), EPOLL_CTL_ADD, descriptor.get(), &event) < 0)
        throw os_error("watch a relay");
}

void RelayPool::start_monitor() {
    if (events_)
        return;
    events_ = Fd(::epoll_create1(EPOLL_CLOEXEC));
    waker_ = Fd(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    try {
        watch(waker_, other_event);
        std::thread([this] { monitor(); }).detach();
    } catch (...) {
        events_.reset();
        throw;
    }
}

// The driver releases a process's objects and references a moment after the process has ended. A
// call to one of its objects fails only then.
void RelayPool::reap(Guard& guard, const RelayPtr& relay) {
    kill(*relay);
    if (const binder::BinderRef control = relay->control) {
        const Unlocked unlocked(guard);
        control->call(binder::ping_code, {}, {.timeout = exit_timeout});
    }
    std::erase_if(by_pid_, [&](const auto& entry) { return entry.second == relay; });
    has_relays_ = !by_pid_.empty();
    relay->process.reset();
    relay->client.reset();
}

void RelayPool::announce_front(Guard& guard) {
    if (follows_front_ && !stack_)
        open_stack();
    // Reading the whole stack is what makes the descriptor readable at its next change.
    container_stack stack{};
    const bool known = ::ioctl(stack_.get(), CONTAINER_GET_STACK, &stack) == 0 && stack.count > 0;
    const auto front = known ? std::optional(stack.ids[stack.count - 1]) : std::nullopt;
    if (front != announced_front_)
        announced_front_.reset();
    if (!end_those_behind(front) || !front || announced_front_)
        return;
    announced_front_ = front;
    const Unlocked unlocked(guard);
    on_front_(*front);
}

void RelayPool::handle_event(Guard& guard, std::uint64_t token) {
    const auto found = by_pid_.find(static_cast<pid_t>(token));
    if (found == by_pid_.end())
        return;
    const RelayPtr relay = found->second;
    if (token & relay_ended)
        reap(guard, relay);
    else
        kill(*relay);
}

void RelayPool::expire_relays() {
    relays_.remove_if([&](const RelayPtr& relay) {
        if (!relay->calls.empty() && Clock::now() > relay->calls.front() + answer_timeout)
            kill(*relay);
        // Another holder is a thread in connect(), which may be about to start watching it.
        const bool gone = relay->killed && !relay->process && relay.use_count() == 1;
        if (gone)
            relay->record.remove();
        return gone;
    });
    changed_.notify_all();
}

void RelayPool::monitor() {
    Guard guard(mutex_);
    std::array<epoll_event, 64> events{};
    for (int count = 0;;) {
        try {
            for (const epoll_event& event : std::span(events).first(std::max(count, 0)))
                handle_event(guard, event.data.u64);
            expire_relays();
            announce_front(guard);
        } catch (const std::exception&) {
            // Memory has run out, or the device has failed. The next tick tries again.
        }
        const bool ticks = !relays_.empty() || (follows_front_ && !stack_);
        const Unlocked unlocked(guard);
        count = ::epoll_wait(events_.get(), events.data(), events.size(), ticks ? tick_ms : -1);
    }
}

} // namespace condroid::manager
