// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "bpf/condroid.h"

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <sys/user.h>

/// All that the loader knows about the processor: a stopped thread's registers, and its code.
namespace condroid::arch {

enum class Syscall { mmap, munmap, socketpair, recvmsg, close, ioctl };
using Arguments = std::array<std::uint64_t, 6>;

inline constexpr unsigned syscall_size = 2;
inline constexpr unsigned max_instruction_size = 15;
/// Where a kernel function's first instruction after the function tracer's call may be.
inline constexpr std::array<unsigned, 2> offsets_past_ftrace{5, 9};

class Registers {
public:
    /// Throws Error.
    explicit Registers(int tid);

    std::uint64_t ip() const { return raw_.rip; }
    std::uint64_t sp() const { return raw_.rsp; }
    /// The size of a pointer in this thread's code.
    unsigned word_size() const;
    bool in_syscall() const;
    bool in_syscall(Syscall call) const;
    std::uint64_t argument(unsigned index) const;
    /// On the way out of a system call: its result, or a negated errno.
    std::int64_t result() const;

    /// If stopping the thread has cut its system call short, makes that very call run again.
    void restart_if_interrupted();
    /// At the entry to a system call, runs another in its place, and leaves the thread about to
    /// make the original one. `run_to_exit` resumes it and waits. Returns the other's result.
    std::int64_t substitute(Syscall call, Arguments arguments,
                            const std::function<void()>& run_to_exit);

    /// In a system call that was made through the vDSO, where that returns to.
    std::uint64_t vdso_return_address(std::span<const std::uint32_t, 4> stack) const;
    /// Where a system call's argument is, on either side of the call.
    condroid_operand operand(unsigned index) const;
    /// Where it is to be had one instruction earlier, if the thread is at `code` and that sets it.
    std::optional<condroid_operand> operand_set_by(std::span<const std::uint8_t> code,
                                                   unsigned index) const;

private:
    void store() const;

    int tid_;
    user_regs_struct raw_{};
};

bool is_syscall_instruction(std::span<const std::uint8_t> code);

} // namespace condroid::arch
