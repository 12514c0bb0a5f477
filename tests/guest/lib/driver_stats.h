// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/file.h"
#include "base/text.h"

#include <string>

/// What the binder driver reports about itself.
namespace condroid::test {

/// The Rust driver reports only in binderfs, which load_binder mounts with `stats=global`.
inline bool has_rust_driver() {
    return ::access("/sys/kernel/debug/binder/stats", F_OK) < 0;
}

inline std::string driver_stats() {
    return read_file(has_rust_driver() ? "/dev/binderfs/binder_logs/stats"
                                       : "/sys/kernel/debug/binder/stats");
}

/// The driver releases a closed descriptor a little after the close.
inline bool driver_knows(pid_t pid) {
    return driver_stats().find("\nproc " + std::to_string(pid) + "\n") != std::string::npos;
}

/// Counts over all of the process's descriptors. Throws if the process has none.
inline int buffers_held_by(pid_t pid) {
    constexpr std::string_view label = "  buffers: ";
    const std::string stats = driver_stats();
    std::optional<int> count;
    bool wanted = false;
    for (const std::string_view line : split(stats, '\n'))
        if (line.starts_with("proc "))
            wanted = line == "proc " + std::to_string(pid);
        else if (wanted && line.starts_with(label))
            count = count.value_or(0) +
                    static_cast<int>(parse_number(line.substr(label.size())).value());
    return count.value();
}

} // namespace condroid::test
