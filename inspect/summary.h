// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/event.h"

#include <map>
#include <vector>

namespace condroid {

/// Counts of latencies. Bucket 0 is below 2 µs, and bucket n from 2^n µs; the last has no end.
using Histogram = std::array<std::uint64_t, 25>;

struct EventCounts {
    std::uint64_t requests = 0;
    std::uint64_t calls = 0;
    std::uint64_t misses = 0;
    std::uint64_t refusals = 0;
    std::uint64_t errors = 0;
    std::chrono::nanoseconds total_latency{};
    std::chrono::nanoseconds max_latency{};
    Histogram histogram{};

    std::uint64_t events() const { return requests + calls; }
    void add(const Event& event);
};

/// Events summed up by the sender's container, and by service or by method.
class Summary {
public:
    /// A container can make up names without end. Further ones are counted as having none.
    static constexpr std::size_t max_rows = 10000;

    enum class By { service, method };

    /// By service, a row has a name, or else an interface. By method, it has an interface if the
    /// events have one, and a method or else a code.
    struct Key {
        int container = 0;
        std::string container_name;
        std::optional<std::string> name;
        std::optional<std::string> interface;
        std::optional<std::string> method;
        std::optional<std::uint32_t> code;

        // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with 0
        auto operator<=>(const Key&) const = default;
    };
    using Line = std::pair<Key, EventCounts>;

    explicit Summary(By by) : by_(by) {}

    By by() const { return by_; }
    void add(const Event& event);
    const EventCounts& total() const { return total_; }
    /// The busiest first.
    std::vector<Line> lines() const;

private:
    Key key_of(const Event& event) const;

    By by_;
    std::map<Key, EventCounts> rows_;
    EventCounts total_;
};

} // namespace condroid
