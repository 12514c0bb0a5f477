// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "bpf/condroid.h"
#include "loader/inject/saved_arguments.h"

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

struct Processor {
    const char* machine; ///< as the kernel names it
    unsigned syscall_size;
    unsigned max_instruction_size;
    bool result_replaces_argument; ///< a system call's result overwrites its first argument
    /// Where a kprobe at a function's entry may go, without and with a landing pad: after the call
    /// to the function tracer, so that it does not need that, and runs after the programs on it.
    std::array<unsigned, 2> offsets_past_ftrace;
    /// The kernels on which BPF can attach to a function or a security hook, for messages.
    const char* kernel_for_hooks;
};

#if defined(__x86_64__)
inline constexpr Processor processor{"x86_64", 2, 15, false, {5, 9}, "a kernel"};
#elif defined(__aarch64__)
inline constexpr Processor processor{"aarch64", 4, 4, true, {8, 12}, "Linux 6.4 or later"};
#else
#error "only x86-64 and arm64 are supported"
#endif
inline constexpr unsigned syscall_size = processor.syscall_size;

class Registers {
public:
    /// Throws Error.
    explicit Registers(int tid);

    std::uint64_t ip() const;
    std::uint64_t sp() const;
    /// The size of a pointer in this thread's code.
    unsigned word_size() const;
    bool in_syscall() const;
    bool in_syscall(Syscall call) const;
    std::uint64_t argument(unsigned index) const;
    /// On the way out of a system call: its result, or a negated errno.
    std::int64_t result() const;

    /// If stopping the thread has cut its system call short, makes that very call run again.
    /// On arm64 it does so even if a signal's handler runs first.
    void restart_if_interrupted(const SavedArguments& saved);
    /// At the entry to a system call, runs another in its place, and leaves the thread about to
    /// make the original one. `run_to_exit` resumes it and waits. Returns the other's result.
    std::int64_t substitute(Syscall call, Arguments arguments,
                            const std::function<void()>& run_to_exit);

    /// In a system call that was made through the vDSO, where that returns to.
    std::uint64_t vdso_return_address(std::span<const std::uint32_t, 4> stack) const;
    /// In a system call, returns the registers at the instruction before it, if the processor
    /// allows that without single steps. Only the instruction pointer is reliable.
    std::optional<Registers> before_call() const;
    /// Where a system call's argument is, on either side of the call.
    condroid_operand operand(unsigned index) const;
    /// If the thread is at `code` and that instruction sets the argument, returns its source.
    std::optional<condroid_operand> operand_set_by(std::span<const std::uint8_t> code,
                                                   unsigned index) const;
    /// Whether the argument stays as it is from here, at `code`, to the `call`.
    bool keeps_argument(std::span<const std::uint8_t> code, unsigned index,
                        const Registers& call) const;

private:
    void store() const;

    int tid_;
    user_regs_struct raw_{};
    [[maybe_unused]] int number_ = 0; ///< of the system call, where no register holds it
};

bool is_syscall_instruction(std::span<const std::uint8_t> code);

} // namespace condroid::arch
