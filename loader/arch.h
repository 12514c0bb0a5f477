// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <array>
#include <cstdint>

/// All that the loader knows about the processor: the registers of a stopped tracee.
namespace condroid::arch {

enum class Syscall { mmap, munmap, madvise, mbind };
using Arguments = std::array<std::uint64_t, 6>;

/// If stopping the tracee made its system call fail with EINTR, makes it run again instead.
void restart_if_interrupted(int pid);

/// At the entry to a system call, runs another in its place, and leaves the tracee about to make
/// the original one. `run_to_exit` resumes it and waits. Returns the result, or a negated errno.
std::int64_t substitute(int pid, Syscall call, const Arguments& arguments,
                        void (*run_to_exit)(int));

} // namespace condroid::arch
