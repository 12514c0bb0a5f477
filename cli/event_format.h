// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "inspect/event.h"

#include <map>
#include <span>

/// The forms in which `trace` writes events. They are built as text, for speed.
namespace condroid::cli {

std::string event_heading();
/// Each appends one line. `time` is the event's start since the epoch.
void append_text(std::string& out, const Event& event, std::chrono::nanoseconds time);
void append_json(std::string& out, const Event& event, std::chrono::nanoseconds time);

/// A file in the JSON trace format that Perfetto opens: a slice on the sender's thread per event.
class PerfettoFile {
public:
    /// Each throws Error.
    explicit PerfettoFile(std::string path);
    void write(std::span<const Event> events);
    void close();

private:
    std::string path_;
    Fd file_;
    const char* separator_ = "\n";
    std::map<int, std::string> process_names_;
};

} // namespace condroid::cli
