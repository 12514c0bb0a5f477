// SPDX-License-Identifier: Apache-2.0
#include "loader/daemon.h"

#include "loader/attach.h"
#include "policy/lock.h"
#include "policy/pins.h"

#include <fmt/core.h>
#include <poll.h>
#include <set>

namespace condroid {
namespace {

/// The driver has no event for a new manager, and containers are refused until we see it.
constexpr int awaiting_manager_ms = 50;
/// A manager's end wakes us; this only notices what other commands have loaded.
constexpr int idle_ms = 2000;

class Supervisor {
public:
    explicit Supervisor(const DaemonEvents& events) : events_(events) {}

    /// Looks at every device once, then sleeps. False if `signals` became readable.
    bool turn(int signals) {
        managers_.clear();
        timeout_ms_ = idle_ms;
        earlier_failures_ = std::exchange(failures_, {});
        attempt([&] {
            const Lock lock;
            pins::require_loaded();
            const auto state = pins::state();
            const Fd describe = pins::open(pins::describe);
            for (const condroid_device& device : devices_of(*state))
                attempt([&] { tend(*state, device, describe.get()); });
        });

        std::vector<pollfd> watched{{signals, POLLIN, 0}};
        for (const Fd& manager : managers_)
            watched.push_back({manager.get(), POLLIN, 0});
        ::poll(watched.data(), watched.size(), timeout_ms_);
        return watched.front().revents == 0;
    }

private:
    void attempt(const std::function<void()>& step) {
        try {
            step();
        } catch (const Error& error) {
            failures_.insert(error.what());
            if (!earlier_failures_.contains(error.what()))
                events_.failure(error);
        }
    }

    void tend(condroid_state& state, const condroid_device& device, int describe) {
        const std::string path = device.path;
        const condroid_description now = describe_device(describe, path);
        if (now.manager_node != 0 && !is_attached(device, now)) {
            Attachment(state, describe, path,
                       device.release_forced ? std::optional(release_of(device)) : std::nullopt)
                .commit();
            events_.progress(
                fmt::format("attached to process {}, the manager of {}", now.manager_pid, path));
        }
        if (Fd manager = manager_of(device).open())
            managers_.push_back(std::move(manager));
        else
            timeout_ms_ = awaiting_manager_ms;
    }

    const DaemonEvents& events_;
    std::vector<Fd> managers_;
    int timeout_ms_ = idle_ms;
    std::set<std::string> failures_;
    std::set<std::string> earlier_failures_;
};

} // namespace

int keep_attached(SignalFd& signals, const DaemonEvents& events) {
    Supervisor supervisor(events);
    while (supervisor.turn(signals.fd())) {
    }
    return signals.take();
}

} // namespace condroid
