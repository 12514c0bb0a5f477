// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "hardware/feed/feed_file.h"
#include "hardware/sources/program/listeners.h"

namespace condroid::hardware {

/// Receivers report once a second, so a reading outlasts two that are lost.
inline constexpr std::chrono::seconds reading_lifetime{3};
/// After this long without data, a source says why there is none.
inline constexpr std::chrono::seconds max_silence{5};
/// How often a source that has no input looks whether it has been silent for too long.
inline constexpr std::chrono::seconds silence_check{1};

/// Where the data of a live feed comes from. It is opened as root, and runs without privilege.
class Source {
public:
    virtual ~Source() = default;

    /// Returns when nobody listens, or at the end of standard input. Throws Error if the source
    /// has to be opened again.
    virtual void run(LiveFeed& feed, const Listeners& listeners) = 0;
};

/// A feed keeps 255 bytes of a fault. A long cause loses its middle, so that the fix remains.
inline void report_fault(LiveFeed& feed, const Error& fault) {
    const std::string fix = "; fix: " + fault.fix().substr(0, 150);
    std::string cause = fault.what();
    if (const std::size_t room = 255 - fix.size(); cause.size() > room)
        cause.replace(room / 3, cause.size() - room + 3, "...");
    feed.set_fault(cause + fix);
}

/// Publishes a receiver's positions, and keeps the feed's fault in step with them.
class PositionPublisher {
public:
    explicit PositionPublisher(LiveFeed& feed) : feed_(feed) {}

    void publish(const Position& position) {
        feed_.set_fault("");
        feed_.publish(position, reading_lifetime);
        heard_at_ = boot_time();
    }

    void report_if_silent(const Error& fault) {
        if (boot_time() - heard_at_ >= max_silence)
            report_fault(feed_, fault);
    }

private:
    LiveFeed& feed_;
    Time heard_at_ = boot_time();
};

} // namespace condroid::hardware
