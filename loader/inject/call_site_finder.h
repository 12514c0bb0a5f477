// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "loader/inject/address_space.h"
#include "loader/inject/tracee.h"

#include <atomic>

namespace condroid {

/// Finds the call sites where a manager calls the driver, by watching it do so. No symbol is
/// needed, and single steps show for certain where the instruction before the call begins.
class CallSiteFinder {
public:
    /// Adds to the sites of `device`. `found` is told the index of each new one while the thread
    /// that showed it is still stopped; only the side after the call is known then.
    CallSiteFinder(int pid, condroid_device& device, std::function<void(unsigned)> found);

    /// This is the Tracee::Observer.
    bool observe(int tid, Tracee::Stop stop, const arch::Registers& now);
    /// Whether there are sites, and both sides of each are known. Any thread may ask.
    bool complete() const { return complete_; }

private:
    /// A thread's single steps since its last system call.
    struct Steps {
        std::optional<arch::Registers> last; ///< at the last step in file-backed code
        unsigned count = 0;
    };

    bool follow(Steps& steps, const arch::Registers& now);
    void note_call(const Steps& steps, const arch::Registers& now);
    condroid_site& site_at(std::uint64_t after, const arch::Registers& now);
    condroid_point point_before(const arch::Registers& before, const arch::Registers& now) const;
    Error unsupported(std::string_view what) const;

    int pid_;
    AddressSpace memory_;
    condroid_device& device_;
    std::function<void(unsigned)> found_;
    std::map<int, Steps> steps_;
    /// A step is slow, and some stretches between two calls are long. Short ones are tried first.
    unsigned step_limit_ = 256;
    std::atomic<bool> complete_ = false;
};

} // namespace condroid
