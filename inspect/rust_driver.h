// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>

/// What the Rust binder driver tells about its processes, whose structures BPF cannot read.
namespace condroid {

struct RustProcess {
    bool has_nodes = false;
    /// A context manager's node has the address 0.
    bool has_node_at_zero = false;
    /// The debug id of the node behind each handle.
    std::map<std::uint32_t, std::uint32_t> nodes;
};

/// By process id, those that use a device, which the caller must have open. It reads the driver's
/// log `state` from a mount of binderfs that nobody else can see. Throws Error.
std::map<int, RustProcess> read_rust_processes(const std::string& path);

} // namespace condroid
