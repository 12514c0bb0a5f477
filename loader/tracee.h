// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "loader/arch.h"

#include <functional>

namespace condroid {

/// A manager that is held with ptrace, to make system calls for us. It notices nothing.
class Tracee {
public:
    /// Holds `process` while `job` runs, and returns what that returns. The job runs in a child of
    /// its own session, so that killing the command cannot strand the manager mid-call.
    static std::uint64_t borrow(const Process& process,
                                const std::function<std::uint64_t(Tracee&)>& job);

    /// The call's result, or a negated errno.
    std::int64_t call(arch::Syscall call, const arch::Arguments& arguments);

    Tracee(const Tracee&) = delete;
    Tracee& operator=(const Tracee&) = delete;
    ~Tracee();

private:
    explicit Tracee(const Process& process);
    void await_syscall_entry();

    Process process_;
    bool stopped_ = false;
};

} // namespace condroid
