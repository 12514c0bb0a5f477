// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "policy/relay_records.h"

#include <condition_variable>
#include <list>
#include <thread>
#include <unordered_map>

namespace condroid::manager {

/// The relays of one binder device. It starts them, and a thread of its own ends each when its
/// client ends or leaves the front. Any thread may use it. It lives as long as the process.
class RelayPool {
public:
    /// Well above the number of processes in a real Android that use the camera or audio.
    static constexpr std::size_t max_per_container = 256;

    struct Order {
        /// Everything but the relay's process and the device, and with the one name that is wanted.
        RelayRecord record;
        binder::BinderRef service;
        /// A process of the owner, in whose namespaces the relay is to be seen.
        pid_t owner_pid = 0;
        uid_t uid = 0; ///< as the owner numbers it
    };

    /// `on_front` runs on the pool's thread when a container has come to the front, once the relays
    /// of the one before are dead.
    RelayPool(binder::Device& device, std::function<void(int)> on_front);

    /// Takes over the relays that earlier managers of the device have left. Throws Error.
    void adopt_running();

    /// Returns the object of the client's relay for a service, and starts that relay if need be.
    /// Returns null if the share follows the front and the client is not there. It blocks, and
    /// throws Error.
    binder::BinderRef connect(const Order& order);

    bool is_relay(const Process& process) const;
    /// The record of a process for which is_relay() holds.
    std::optional<RelayRecord> record_of(const Process& process) const;
    /// Stores the object through which a relay is called.
    void attach(const Process& process, binder::BinderRef control);

    /// Kills the relays that the policy does not allow, and does not wait for them.
    void review(const Policy& policy, const PolicyTable& table);
    /// /dev/container is kept open only while a share needs it, so that the module can be unloaded.
    void follow_front(bool wanted);
    /// The container that is in front now; nothing if that is not known.
    std::optional<int> front() const;

private:
    using Clock = std::chrono::steady_clock;
    struct Relay {
        RelayRecord record;
        Fd process; ///< a pidfd; there is none while the relay is being started
        Fd client;
        binder::BinderRef control;
        std::optional<Clock::time_point> killed;
        /// When each call of the manager's that it has not answered was made.
        std::list<Clock::time_point> calls;
    };
    using RelayPtr = std::shared_ptr<Relay>;
    using Guard = std::unique_lock<std::mutex>;

    RelayPtr find_or_start(Guard& guard, const Order& order);
    binder::BinderRef wrap(Guard& guard, Relay& relay, const binder::BinderRef& service);
    void start_watching(const RelayPtr& relay);
    void kill(Relay& relay);
    bool end_those_behind(std::optional<int> front);
    void open_stack();

    void start_monitor();
    void watch(const Fd& descriptor, std::uint64_t token) const;
    [[noreturn]] void monitor();
    void handle_event(Guard& guard, std::uint64_t token);
    void reap(Guard& guard, const RelayPtr& relay);
    void expire_relays();
    void announce_front(Guard& guard);

    binder::Device& device_;
    const std::uint64_t device_number_;
    const std::function<void(int)> on_front_;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::list<RelayPtr> relays_;
    std::unordered_map<pid_t, RelayPtr> by_pid_;
    /// Lets is_relay(), which every request passes, do without the lock while there are no relays.
    std::atomic<bool> has_relays_ = false;

    Fd events_; ///< an epoll descriptor
    Fd waker_;
    Fd stack_;
    bool follows_front_ = false;
    std::optional<int> announced_front_;
};

} // namespace condroid::manager
