// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/rate_limited_log.h"

#include <fmt/core.h>

namespace condroid::manager {

void RateLimitedLog::note(int container, const Error& error) {
    constexpr std::size_t lines_per_minute = 20;
    const auto now = std::chrono::steady_clock::now();
    {
        const std::lock_guard lock(mutex_);
        Recent& recent = recent_[container];
        if (recent.lines.empty() || now > recent.since + std::chrono::minutes(1))
            recent = {now};
        if (recent.lines.size() == lines_per_minute || !recent.lines.insert(error.what()).second)
            return;
    }
    const std::string who = container == 0 ? "the host" : fmt::format("container {}", container);
    sink_({fmt::format("{}: {}", who, error.what()), error.fix()});
}

} // namespace condroid::manager
