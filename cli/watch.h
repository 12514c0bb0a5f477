// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "cli/command.h"
#include "inspect/tracer.h"
#include "policy/policy.h"

/// What `trace` and `top` have in common.
namespace condroid::cli {

struct WatchOptions {
    TraceOptions trace;
    std::vector<std::string> containers;
    std::vector<std::string> aidl_folders;
    std::optional<double> duration;
    int buffer_kib = TraceOptions::default_ring_size >> 10;
    bool json = false;

    void declare(Command& command);
    /// Throws Error for a wrong option.
    TraceOptions checked() const;
    /// When to stop, if watching begins now.
    Tracer::Clock::time_point deadline() const;
};

/// Throws UsageError unless it is a sensible time to wait.
Tracer::Clock::duration seconds_of(const char* option, double seconds);

/// "host", the name, the id if there is no name, or "?".
std::string container_label(int container, std::string_view name);
std::string container_label(int container, const Policy& policy);
/// Their labels, separated by commas.
std::string container_list(const std::vector<int>& containers, const Policy& policy);
/// "the host" or "container 3", for a sentence.
std::string owner_text(int owner);
/// Prints the numbers of events and of lost ones, as the last line on standard error.
void print_totals(const Tracer& tracer);

} // namespace condroid::cli
