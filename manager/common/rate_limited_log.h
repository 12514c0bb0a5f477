// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <chrono>
#include <functional>
#include <map>
#include <mutex>
#include <set>

namespace condroid::manager {

/// The manager's log, which no container can flood. Any thread may use it.
class RateLimitedLog {
public:
    using Sink = std::function<void(const Error&)>;

    /// Each has its own share of lines, so that refusals cannot crowd out a fault.
    enum class Topic { fault, refusal };

    explicit RateLimitedLog(Sink sink) : sink_(std::move(sink)) {}

    /// Within a minute a container gets each line once, and at most 20 lines of a topic. A line
    /// that cannot be written is dropped.
    void note(int container, const std::exception& error, Topic topic = Topic::fault) noexcept;

private:
    struct Recent {
        std::chrono::steady_clock::time_point since;
        std::set<std::string> lines;
    };

    bool admit(int container, Topic topic, const char* line);

    Sink sink_;
    std::mutex mutex_;
    std::map<std::pair<int, Topic>, Recent> recent_;
};

} // namespace condroid::manager
