// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "loader/inject/arch.h"

#include <chrono>
#include <map>
#include <vector>

namespace condroid {

/// A manager whose threads are stopped with ptrace. Its system calls are restarted unchanged.
/// Use it only in a result_of_child() job: a tracer that dies leaves it in the middle of a step or
/// a call.
class Tracee {
public:
    enum class Stop { entry, exit, step, other };
    /// Is called at each stop of a thread. Returns true to single-step the thread.
    using Observer = std::function<bool(int tid, Stop, const arch::Registers&)>;

    /// Stops every thread. If `held`, SIGSTOP has stopped the process: it runs for us all the same,
    /// and is stopped again afterwards. Throws Error.
    explicit Tracee(const Process& process, bool held = false, Observer observer = {});
    Tracee(const Tracee&) = delete;
    Tracee& operator=(const Tracee&) = delete;
    ~Tracee();

    /// Lets the threads run until `done`, which is asked at each stop and every few milliseconds.
    void run_until(const std::function<bool()>& done);
    /// Has the manager make a system call. Returns the result, or a negated errno.
    std::int64_t call(arch::Syscall call, const arch::Arguments& arguments);

    const Process& process() const { return process_; }
    std::vector<arch::Registers> registers() const;

private:
    struct Thread {
        bool parked = false;   ///< in a stop from which it can be detached
        bool stepping = false; ///< a trap of ours may be on its way
    };
    struct Event {
        int tid;
        Stop stop;
        bool parked;
        bool step; ///< the observer has asked for a single step
        int signal;
    };

    bool seize_new_threads();
    std::optional<Event> await_event();
    Event classify(int tid, int status);
    void resume(int tid, bool step = false, int signal = 0);
    void await_syscall_stop(int tid, Stop wanted);
    void park_all();
    void release() noexcept;
    void reset_deadline();

    Process process_;
    bool held_;
    Observer observer_;
    SavedArguments saved_;
    std::map<int, Thread> threads_;
    int caller_ = 0; ///< the thread that makes our calls
    std::chrono::steady_clock::time_point deadline_;
    bool found_stopped_ = false;
};

} // namespace condroid
