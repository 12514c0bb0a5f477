// SPDX-License-Identifier: Apache-2.0
#include "manager/common/rate_limited_log.h"

#include "bpf/condroid.h"

#include <fmt/core.h>

namespace condroid::manager {
namespace {

std::string describe_sender(int container) {
    if (container == CONDROID_HOST)
        return "the host";
    return container <= CONDROID_MAX_ID ? fmt::format("container {}", container)
                                        : "an unknown sender";
}

} // namespace

bool RateLimitedLog::admit(int container, Topic topic, const char* line) {
    constexpr std::size_t lines_per_minute = 20;
    const auto now = std::chrono::steady_clock::now();
    const std::lock_guard lock(mutex_);
    Recent& recent = recent_[{container, topic}];
    if (recent.lines.empty() || now > recent.since + std::chrono::minutes(1))
        recent = {now};
    return recent.lines.size() < lines_per_minute && recent.lines.insert(line).second;
}

void RateLimitedLog::note(int container, const std::exception& error, Topic topic) noexcept {
    try {
        const auto* known = dynamic_cast<const Error*>(&error);
        if (admit(container, topic, error.what()))
            sink_({fmt::format("{}: {}", describe_sender(container), error.what()),
                   known ? known->fix() : "see whether the manager lacks memory or threads"});
    } catch (const std::exception&) {
        // There is nowhere left to report this.
    }
}

} // namespace condroid::manager
