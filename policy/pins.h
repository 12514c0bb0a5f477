// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "base/mapped.h"
#include "bpf/condroid.h"

#include <string>

/// What is pinned under /sys/fs/bpf/condroid. Names are relative to it, as "maps/state".
namespace condroid::pins {

inline constexpr const char* bpffs = "/sys/fs/bpf";

/// A symbolic link that `load` makes last and `unload` removes first, so a killed command leaves
/// the system either wholly loaded or not loaded. Every version looks for this name, and therefore
/// leaves alone what a later version has loaded.
inline constexpr const char* commit = "links/receive";
inline constexpr const char* describe = "programs/describe";

bool exists(const std::string& name);
/// Also returns false if this mount namespace hides the pins.
inline bool loaded() {
    return exists(commit);
}
/// Like loaded(), but throws Error if the pins may only be hidden. Use it for answers that a user
/// sees. It may take the lock.
bool in_force();
Error not_loaded();
/// Call this when no pins were found. It throws Error if this process may not list BPF links, or if
/// the programs are attached anyway because this mount namespace hides the host's BPF file system.
void require_absent();
/// The format of the loaded state. Throws Error unless the caller is root and the format is known.
unsigned format();
inline void require_loaded() {
    format();
}

Fd open(const std::string& name);
/// Throws Error if the loaded state has an earlier format.
Mapped<condroid_state> state();
/// One entry for each id, then one for CONDROID_UNKNOWN_CONTAINER.
Mapped<condroid_counters> counters();

/// Pins an object, and atomically replaces any earlier pin of that name.
void pin(int fd, const std::string& name);
void mark_loaded();
/// Removes a pin, if it is there. For a link, waits until the kernel has detached it.
void remove(const std::string& name);
void remove_all();

} // namespace condroid::pins
