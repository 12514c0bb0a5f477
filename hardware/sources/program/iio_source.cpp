// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/iio_source.h"

#include "hardware/sources/program/iio_sensor.h"

#include <algorithm>
#include <fmt/core.h>
#include <list>
#include <mutex>
#include <thread>

namespace condroid::hardware {
namespace {

constexpr std::chrono::milliseconds motion_period{20};
constexpr std::chrono::milliseconds slow_period{200};

/// Polls one sensor in a thread of its own, since a reading may block for seconds.
class SensorPoller {
public:
    SensorPoller(Channel channel, IioSensor sensor)
        : channel_(channel), sensor_(std::move(sensor)) {}

    void start(LiveFeed& feed) {
        thread_ = std::jthread([this, &feed](const std::stop_token& stop) { poll(feed, stop); });
    }

    /// Returns why the sensor has been silent for too long. Throws Error if its device is gone.
    std::optional<Error> fault() const {
        const std::scoped_lock lock(mutex_);
        if (failure_ && (failure_->errno_value() == ENOENT || failure_->errno_value() == ENODEV))
            throw Error(fmt::format("the host's {} is gone", name_of(channel_)),
                        "connect it again");
        if (boot_time() - heard_at_ < max_silence)
            return std::nullopt;
        return failure_.value_or(
            Error(fmt::format("the host's {} does not answer", name_of(channel_)),
                  "see the kernel's log"));
    }

    bool has_answered() const {
        const std::scoped_lock lock(mutex_);
        return has_answered_;
    }

private:
    void poll(LiveFeed& feed, const std::stop_token& stop) {
        for (auto next = std::chrono::steady_clock::now(); !stop.stop_requested();) {
            const bool is_fast = read_into(feed) && value_count(channel_) > 1;
            next = std::max(next + (is_fast ? motion_period : slow_period),
                            std::chrono::steady_clock::now());
            std::this_thread::sleep_until(next);
        }
    }

    bool read_into(LiveFeed& feed) {
        try {
            const Time asked_at = boot_time();
            const Values values = sensor_.read();
            // The drivers of sensor hubs give 0, and no error, after they have waited five seconds.
            if (boot_time() - asked_at > reading_lifetime)
                return false;
            feed.publish(channel_, values, reading_lifetime);
        } catch (const Error& failure) {
            const std::scoped_lock lock(mutex_);
            failure_ = failure;
            return false;
        }
        const std::scoped_lock lock(mutex_);
        failure_.reset();
        heard_at_ = boot_time();
        has_answered_ = true;
        return true;
    }

    const Channel channel_;
    IioSensor sensor_;
    mutable std::mutex mutex_;
    std::optional<Error> failure_;
    Time heard_at_ = boot_time();
    bool has_answered_ = false;
    std::jthread thread_;
};

class IioSource : public Source {
public:
    explicit IioSource(const std::set<Channel>& wanted) {
        const std::vector<IioDevice> devices = IioDevice::all();
        for (const Channel channel : wanted)
            if (auto sensor = IioSensor::find(channel, devices))
                pollers_.emplace_back(channel, std::move(*sensor));
        if (pollers_.empty())
            throw Error(wanted.size() == 1
                            ? fmt::format("the host has no IIO device that serves as {}",
                                          name_of(*wanted.begin()))
                            : "the host has no IIO sensor",
                        "look in /sys/bus/iio/devices, and load the sensor's driver");
    }

    void run(LiveFeed& feed, const Listeners& listeners) override {
        for (SensorPoller& poller : pollers_)
            poller.start(feed);
        while (listeners.wait(-1, slow_period) != Listeners::Event::all_gone) {
            std::optional<Error> fault;
            for (const SensorPoller& poller : pollers_)
                if (const auto found = poller.fault(); found && !fault)
                    fault = found;
            if (fault)
                report_fault(feed, *fault);
            else if (std::ranges::any_of(pollers_, &SensorPoller::has_answered))
                feed.set_fault("");
        }
    }

private:
    std::list<SensorPoller> pollers_;
};

} // namespace

std::unique_ptr<Source> open_iio(const std::set<Channel>& wanted) {
    return std::make_unique<IioSource>(wanted);
}

} // namespace condroid::hardware
