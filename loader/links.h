// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/inject/address_space.h"

#include <linux/bpf.h>

/// Links that can be pinned, made from a program's descriptor alone.
namespace condroid {

/// Absent if the kernel has no function tracer.
inline constexpr const char* ftrace_switch = "/proc/sys/kernel/ftrace_enabled";

/// The attach type that uprobe programs must be loaded with on this kernel.
bpf_attach_type uprobe_attach_type();

/// Runs `program` whenever a thread of process `pid` comes to that instruction. Throws Error.
Fd attach_uprobe(int program, int pid, const FileOffset& place, std::uint64_t cookie);

/// A kprobe at the start of a function that works with the function tracer off. None on failure.
Fd attach_kprobe(int program, const char* function);

} // namespace condroid
