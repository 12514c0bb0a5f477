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

    explicit RateLimitedLog(Sink sink) : sink_(std::move(sink)) {}

    /// Within a minute a container gets each line once, and 20 lines at most.
    void note(int container, const Error& error);

private:
    struct Recent {
        std::chrono::steady_clock::time_point since;
        std::set<std::string> lines;
    };

    Sink sink_;
    std::mutex mutex_;
    std::map<int, Recent> recent_;
};

} // namespace condroid::manager
