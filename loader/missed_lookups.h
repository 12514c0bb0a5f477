// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

struct ring_buffer;

namespace condroid {

/// The reader of the ring `misses`: see bpf/boundary/miss.h.
class MissedLookups {
public:
    using Sink = std::function<void(int asker, int owner, const std::string& name)>;

    explicit MissedLookups(Sink sink);

    /// Each `load` makes a new ring. `map` may be -1. Throws Error.
    void follow(int map);
    /// The descriptor is readable while there are misses. It is -1 if there is no ring.
    int fd() const { return map_.get(); }
    /// Passes on the misses that are recent enough for someone to be waiting.
    void drain();

private:
    static int deliver(void* self, void* record, std::size_t size);

    Sink sink_;
    std::uint32_t id_ = 0;
    Fd map_;
    std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
};

} // namespace condroid
