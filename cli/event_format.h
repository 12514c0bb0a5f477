// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "inspect/event.h"

#include <map>
#include <span>
#include <vector>

/// The forms in which `trace` writes events. They are built as text, for speed.
namespace condroid::cli {

/// The table. `time` is the event's start since the epoch.
class EventTable {
public:
    /// With a width, it leaves out columns and cuts cells so that no line is longer. Without one,
    /// it has every column, and details after them.
    explicit EventTable(std::optional<std::size_t> width);

    std::string heading() const;
    void append(std::string& out, const Event& event, std::chrono::nanoseconds time) const;

private:
    /// For each column, 0 if it is left out. It is empty if there is no width to fit.
    std::vector<std::size_t> widths_;
};

/// Appends one line.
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
