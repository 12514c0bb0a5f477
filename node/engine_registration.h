// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>
#include <string>

namespace condroid::node {

/// Adds the runtime condroid to an engine's settings, and takes it out again. The lines that are
/// added stand between two comments, and the rest of the file keeps every byte. Everything throws
/// Error.
class EngineRegistration {
public:
    /// `record` is a file of ours. `restart` restarts the engine, which leaves its containers
    /// running.
    EngineRegistration(std::string record, std::function<void()> restart)
        : record_(std::move(record)), restart_(std::move(restart)) {}

    /// `check` is one of runtime/engines/engines.h. If the engine does not take the new settings,
    /// it gets the old ones back.
    void add(const std::function<std::string()>& check);
    void remove();

    /// Whether add() has come to its end, and the engine serves Kubernetes.
    bool is_complete() const;

private:
    /// What has been done so far, for a later process to go on from.
    struct Record {
        /// The file that has our lines, or "" if the engine had the runtime without them.
        std::string path;
        bool is_new_file = false;
        bool needs_restart = false;
    };

    Record load() const;
    void store(const Record& record) const;
    void take_lines_out(const Record& record) const;

    std::string record_;
    std::function<void()> restart_;
};

} // namespace condroid::node
