// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/command.h"
#include "inspect/tracer.h"

/// What `trace` and `top` have in common.
namespace condroid::cli {

struct WatchOptions {
    TraceOptions trace;
    std::vector<std::string> containers;
    std::optional<double> duration;
    int buffer_kib = 4096;
    bool json = false;

    void declare(Command& command);
    /// Throws Error for a wrong option.
    TraceOptions checked() const;
    /// When to stop, if watching begins now.
    Tracer::Clock::time_point deadline() const;
};

/// Throws UsageError unless it is a sensible time to wait.
Tracer::Clock::duration seconds_of(const char* option, double seconds);

/// "host", the id, or "?".
std::string container_label(int container);
/// Prints the numbers of events and of lost ones, as the last line on standard error.
void print_totals(const Tracer& tracer);

} // namespace condroid::cli
