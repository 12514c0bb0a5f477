// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"
#include "manager/common/backlog.h"
#include "manager/relay/relay_host.h"

#include <unordered_map>

namespace condroid::manager {

/// The relays of one binder device. It starts them, and ends each when its client ends, leaves the
/// front or loses the share. It is used under the manager's lock, and never blocks.
class RelayPool {
public:
    /// Well above the number of processes in a real Android that use the camera or audio.
    static constexpr std::size_t max_per_container = 256;
    /// A relay that takes longer to attach or to answer is killed. The owner's root can stop one.
    static constexpr std::chrono::seconds answer_timeout{10};
    /// A killed relay passes no call, so the next front container does not wait longer for its end.
    static constexpr std::chrono::seconds exit_timeout{5};

    /// Whose watches have to be notified again, since they have no live handle.
    struct News {
        bool empty() const noexcept { return !front && ended.empty(); }

        /// The container that has come to the front, if one has.
        std::optional<int> front;
        /// The relays that have ended after they had handed out a service.
        std::list<RelayRecord> ended;
    };

    RelayPool(RelayHost& host, Backlog& backlog) : host_(host), backlog_(backlog) {}

    /// Takes over the relays that earlier managers of the device have left. Throws Error.
    void adopt_recorded();

    /// Returns the object of the client's relay for a service, and starts that relay if need be.
    /// Returns null if the request has to wait, or if the share follows the front and the client is
    /// not there. Throws Error, or QuotaError.
    binder::BinderRef connect(const RelayOrder& order, const binder::BinderRef& service,
                              Progress& progress);

    /// Null unless the process is a relay.
    const RelayRecord* record_of(const Process& process) const {
        return by_pid_.empty() ? nullptr : find_record(process);
    }
    /// Stores the object through which a relay is called.
    void attach(const Process& relay, const binder::BinderRef& control);

    /// Kills the relays that the policy does not allow, and does not wait for them.
    void review(const Policy& policy, const ShareTable& table);
    /// The container that is in front now. If that is a new one, the others' relays are killed.
    std::optional<int> front();
    /// The front container as it was last seen, which a successor takes over.
    std::optional<int>& known_front() noexcept { return front_; }

    // The host calls these, each with a relay's pid.
    void on_relay_ended(pid_t relay) noexcept;
    void on_client_ended(pid_t relay) noexcept;
    /// To be called every second. It gives up on relays that do not answer, or do not end.
    void check_timeouts();

    const News& news() const noexcept { return news_; }
    void clear_news() noexcept { news_ = {}; }

private:
    struct Relay;
    class Launch;
    class Call;
    using RelayRef = std::shared_ptr<Relay>;

    const RelayRecord* find_record(const Process& process) const;
    RelayRef find_or_start(const RelayOrder& order);
    void begin(const RelayRef& relay, std::unique_ptr<RelayProcess> process);
    binder::BinderRef wrap(const RelayRef& relay, const binder::BinderRef& service,
                           Progress& progress);
    void fail(Relay& relay, const std::exception_ptr& why) noexcept;
    void kill(Relay& relay) noexcept;
    void forget(Relay& relay) noexcept;
    void end_those_behind() noexcept;
    /// `visit` may kill the relay that it is given.
    template <typename Visit>
    void for_each_relay(Visit visit);

    RelayHost& host_;
    Backlog& backlog_;
    /// By the client's container.
    std::multimap<int, RelayRef> relays_;
    std::unordered_map<pid_t, RelayRef> by_pid_;
    std::optional<int> front_;
    News news_;
};

} // namespace condroid::manager
