// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/inject/address_space.h"

#include <linux/bpf.h>

/// Links that can be pinned, made from a program's descriptor alone.
namespace condroid {

/// This file is absent if the kernel has no function tracer.
inline constexpr const char* ftrace_switch = "/proc/sys/kernel/ftrace_enabled";

/// The attach type that uprobe programs must be loaded with on this kernel.
bpf_attach_type uprobe_attach_type();

/// Runs `program` whenever a thread of process `pid` comes to that instruction. Throws Error.
Fd attach_uprobe(int program, int pid, const FileOffset& location, std::uint64_t cookie);

/// Attaches near the start of a function, in a way that works with the function tracer off.
/// Returns no descriptor on failure.
Fd attach_kprobe(int program, const char* function);

} // namespace condroid
