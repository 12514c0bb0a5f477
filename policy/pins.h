// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "base/mapped.h"
#include "bpf/condroid.h"

#include <string>

/// What is pinned under /sys/fs/bpf/condroid. Names are relative to it, as "maps/state".
namespace condroid::pins {

inline constexpr const char* bpffs = "/sys/fs/bpf";

/// A symbolic link that is made last and removed first, so whenever a command is killed, the system
/// is either loaded whole or not at all. Every version looks for this name, and so leaves alone
/// what a later one has loaded.
inline constexpr const char* commit = "links/receive";
inline constexpr const char* describe = "programs/describe";

bool exists(const std::string& name);
/// False also if the pins are hidden from this process.
inline bool loaded() {
    return exists(commit);
}
/// As loaded(), for an answer that a user gets: throws Error unless a "no" is certain. That may
/// take the lock.
bool in_force();
Error not_loaded();
/// For when nothing is pinned. Throws Error if the programs are attached all the same, as they are
/// when this mount namespace hides the host's BPF file system, or if this process may not look.
void require_absent();
/// The format of the loaded state. Throws Error unless the caller is root and it is one we know.
unsigned format();
inline void require_loaded() {
    format();
}

Fd open(const std::string& name);
/// Throws Error if it is of an earlier format.
Mapped<condroid_state> state();
/// One entry for each id, then one for CONDROID_UNKNOWN_CONTAINER.
Mapped<condroid_counters> counters();

/// Pins an object, in place of what had that name. Both are pinned for a moment.
void pin(int fd, const std::string& name);
void mark_loaded();
/// Removes a pin, if it is there. For a link, waits until the kernel has detached it.
void remove(const std::string& name);
void remove_all();

} // namespace condroid::pins
