// SPDX-License-Identifier: Apache-2.0
#include "inspect/summary.h"

#include <algorithm>
#include <bit>

namespace condroid {

void EventCounts::add(const Event& event) {
    ++(event.is_call ? calls : requests);
    misses += event.result == Result::missing;
    refusals += event.result == Result::refused;
    errors += event.result == Result::error || event.result == Result::failed;
    total_latency += event.latency;
    max_latency = std::max(max_latency, event.latency);
    const std::uint64_t microseconds = event.latency / std::chrono::microseconds(1);
    ++histogram[std::min<std::size_t>(std::bit_width(microseconds / 2), histogram.size() - 1)];
}

Summary::Key Summary::key_of(const Event& event) const {
    Key key{event.container, std::string(event.container_name)};
    if (by_ == By::service && event.name) {
        key.name = event.name;
        return key;
    }
    key.interface = event.interface;
    if (by_ == By::method && event.has_named_method())
        key.method = event.method;
    else if (by_ == By::method)
        key.code = event.code;
    return key;
}

void Summary::add(const Event& event) {
    Key key = key_of(event);
    if (rows_.size() >= max_rows && !rows_.contains(key))
        key = {key.container, key.container_name};
    rows_[key].add(event);
    total_.add(event);
}

std::vector<Summary::Line> Summary::lines() const {
    std::vector<Line> lines(rows_.begin(), rows_.end());
    std::stable_sort(lines.begin(), lines.end(), [](const Line& one, const Line& other) {
        return one.second.events() > other.second.events();
    });
    return lines;
}

} // namespace condroid
