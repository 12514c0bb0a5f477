// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/fd.h"
#include "base/process.h"

#include <span>
#include <string>
#include <vector>

/// What condroid-bpf needs of the system: the one source of the messages of `doctor` and `load`.
/// Each require_ function throws Error with the cause and the fix.
namespace condroid {

/// Root of the host, with the capabilities that BPF needs.
void require_privileges();
void require_platform();
void require_binder_driver();
void require_btf();
/// All of the above: enough to watch.
void require_observable();
void require_bpffs();
void require_readable_kernel();
/// All of the above: enough to load.
void require_loadable();
/// What probes need besides.
void require_no_lockdown();
/// "none", "integrity" or "confidentiality".
std::string lockdown_level();

Error no_manager(const std::string& device);
Error manager_gone(int pid);
Error manager_stuck(const std::string& device);
/// `container` is not positive if the process could not be placed.
Error foreign_manager(const std::string& device, int container);
/// Why attaching to a manager has failed with this errno.
Error ptrace_forbidden(int pid, int errno_value);
bool has_seccomp_filter(int pid);
Error seccomp_in_the_way(int pid);
/// Does not disturb the process. With pid 0, checks only what holds for every process.
void require_ptrace(int pid);

/// Throws Error if there is nothing at the path. Its fix holds for every command and every user.
void require_binder_node(const std::string& path);
/// Opens a device node and makes sure that it is binder's. Throws Error.
Fd open_binder_device(const std::string& path);

/// Whether the kernel calls BPF LSM programs. Where it does not, they attach all the same.
bool bpf_lsm_active();

// Loading works without these.

void require_bpf_lsm();
void require_open_to_all(const std::string& device);
void require_stack_module();
/// What a loaded system lacks for containers to use these devices safely.
std::vector<Error> shortcomings(std::span<const std::string> devices);

} // namespace condroid
