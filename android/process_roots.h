// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/interfaces.h"
#include "binder/protocol.h"

#include <chrono>
#include <memory>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

namespace condroid {

/// What the files in a process's root say. A part is absent if the root has no such file.
struct RootInfo {
    std::optional<binder::Release> release;
    std::optional<binder::Release> vendor_release;
    std::shared_ptr<const android::Interfaces> interfaces;
    bool has_errors = false;
};

/// Reads the roots of processes on threads of its own, since a root may be large, or hostile, or
/// never answer. Only wait() waits for them. A root is read again while it is in use, because
/// Android mounts its APEXes as it boots. One thread may use this class.
class ProcessRoots {
public:
    using Clock = std::chrono::steady_clock;

    explicit ProcessRoots(bool read_jars);
    ~ProcessRoots();

    /// Returns null if the process has ended, or its root has not been read yet; reading then
    /// begins. The result and its strings last until the next call of collect() or wait().
    const RootInfo* find(int pid);
    /// Begins to read the root of every process that there is.
    void find_all();
    /// Waits for the roots that are being read, and then collects. Returns false if time ran out.
    bool wait(Clock::duration timeout);
    /// Takes in what has been read since the last call.
    void collect();
    /// What was read and what was wrong, for the user. Each note is given once.
    std::vector<std::string> take_notes() { return std::exchange(notes_, {}); }

private:
    /// The mount, the device, the inode and its time of birth.
    using Key = std::array<std::uint64_t, 5>;
    struct Entry {
        std::optional<RootInfo> info;
        bool is_queued = false;
        Clock::time_point next_read;
        Clock::duration interval{};
    };
    class Workers;

    void request(const Key& key, int pid, bool urgent);
    void add_error(const std::string& cause, int pid);

    std::shared_ptr<Workers> workers_;
    std::map<Key, Entry> roots_;
    std::unordered_map<int, const Entry*> by_pid_;
    Clock::time_point by_pid_expires_;
    std::set<std::string> errors_;
    std::vector<std::string> notes_;
};

} // namespace condroid
