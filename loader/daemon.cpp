// SPDX-License-Identifier: Apache-2.0
#include "loader/daemon.h"

#include "binder/status.h"
#include "loader/attach.h"
#include "loader/format1.h"
#include "loader/frozen_manager.h"
#include "loader/load.h"
#include "loader/missed_lookups.h"
#include "policy/hardware_files.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <chrono>
#include <fmt/core.h>
#include <poll.h>
#include <set>

namespace condroid {
namespace {

/// The driver has no event for a new manager, and containers are refused until we see it.
constexpr int awaiting_manager_ms = 50;
/// A manager's exit wakes the daemon. This timeout notices new devices and frozen managers.
constexpr int idle_ms = 2000;

class Supervisor {
public:
    explicit Supervisor(const DaemonEvents& events) : events_(events), misses_(events.missed) {}

    /// Looks at every device once, then sleeps. Returns false if `signals` became readable.
    bool run_once(int signals) {
        managers_.clear();
        timeout_ms_ = idle_ms;
        earlier_failures_ = std::exchange(failures_, {});
        attempt([&] {
            const Lock lock;
            if (pins::format() != CONDROID_FORMAT)
                upgrade();
            const auto state = pins::state();
            const Programs programs = Programs::pinned();
            attempt([&] { misses_.follow(programs["maps/misses"]); });
            for (const std::string& path : loaded_paths())
                attempt([&] { attach_if_needed(*state, programs, path); });
            if (are_hardware_files_outdated())
                update_hardware_files(read_policy());
        });
        // A log that nobody reads must not block the daemon while it holds the lock.
        for (const auto& report : std::exchange(reports_, {}))
            report();

        return sleep(signals);
    }

private:
    // A missed lookup neither ends the sleep nor prolongs it.
    bool sleep(int signals) {
        using namespace std::chrono;
        const auto end = steady_clock::now() + milliseconds(timeout_ms_);
        std::vector<pollfd> watched{{signals, POLLIN, 0}, {misses_.fd(), POLLIN, 0}};
        for (const Fd& manager : managers_)
            watched.push_back({manager.get(), POLLIN, 0});
        for (auto left = milliseconds(timeout_ms_);
             left.count() > 0 &&
             ::poll(watched.data(), watched.size(), static_cast<int>(left.count())) == 1 &&
             watched[1].revents != 0;
             left = ceil<milliseconds>(end - steady_clock::now()))
            misses_.drain();
        return watched.front().revents == 0;
    }

    void attempt(const std::function<void()>& step) {
        try {
            step();
        } catch (const Error& error) {
            failures_.insert(error.what());
            if (!earlier_failures_.contains(error.what()))
                reports_.emplace_back([this, error] { events_.failure(error); });
        }
    }

    void report_progress(const std::string& text) {
        reports_.emplace_back([this, text] { events_.progress(text); });
    }

    void upgrade() {
        LoadOptions options;
        const Format1 old;
        for (const condroid1_device& device : old.devices())
            options.devices.push_back({device.path, forced_release_of(device)});
        load(options);
        report_progress("took over from the programs of an earlier version");
    }

    // If the path now leads to another device, this attaches to that one.
    void attach_if_needed(condroid_state& state, const Programs& programs,
                          const std::string& path) {
        const int usual_timeout = std::exchange(timeout_ms_, awaiting_manager_ms);
        const auto devices = devices_of(state);
        const auto forced = forced_release_of(*std::ranges::find_if(
            devices, [&](const condroid_device& entry) { return entry.path == path; }));
        const unsigned index = choose_entry(state, programs, path, devices.size());
        const condroid_device& device = state.devices[index];
        publish(state.device_count, std::max<__u32>(devices.size(), index + 1));

        if (!is_attached(device)) {
            try {
                Attachment attachment(state, programs, index, forced);
                attachment.commit();
                attachment.activate();
            } catch (const Error& error) {
                const auto* call = dynamic_cast<const binder::CallError*>(&error);
                if (call && call->status() == binder::Status::dead_object)
                    return;
                timeout_ms_ = usual_timeout; // Attaching stops the manager, so retry slowly.
                throw;
            }
            report_progress(
                fmt::format("attached to process {}, the manager of {}", device.manager_pid, path));
        }
        if (Fd manager = manager_of(device).open()) {
            managers_.push_back(std::move(manager));
            timeout_ms_ = usual_timeout;
            if (thaw_manager(device))
                report_progress(fmt::format("thawed the manager of {}", path));
        }
    }

    const DaemonEvents& events_;
    std::vector<std::function<void()>> reports_;
    MissedLookups misses_;
    std::vector<Fd> managers_;
    int timeout_ms_ = idle_ms;
    std::set<std::string> failures_;
    std::set<std::string> earlier_failures_;
};

} // namespace

int keep_attached(SignalFd& signals, const DaemonEvents& events) {
    Supervisor supervisor(events);
    while (supervisor.run_once(signals.fd())) {
    }
    return signals.take();
}

} // namespace condroid
