// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "binder/probe.h"

/// The transaction between the loader and `manager --containers`.
namespace condroid {

/// The code with which the loader asks whether a manager knows containers, and has it reconnect to
/// what is loaded now. No manager of Android's knows this code.
inline constexpr std::uint32_t handshake_code = B_PACK_CHARS('_', 'C', 'N', 'D');

/// Names this process's BPF file system and pid namespace. The loader and the manager must agree
/// on it, or they would mean different pins and different processes.
std::string namespace_fingerprint();

/// Whether the manager of a device knows containers. Throws Error if it does, but cannot enforce
/// the policy.
bool handshake(const std::string& path, binder::Timeout timeout = binder::default_probe_timeout);

} // namespace condroid
