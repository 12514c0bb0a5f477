// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "loader/host/binder_driver.h"

#include <span>

/// What condroid-bpf needs of the system. `doctor` and `load` both take their messages from here.
/// Each require_ function throws Error with the cause and the fix.
namespace condroid {

/// The process must be root on the host, with the capabilities that BPF needs.
void require_privileges();
void require_platform();
void require_btf();
/// Checks the above and the binder driver, which is enough for tracing.
void require_observable();
void require_bpffs();
void require_readable_kernel();
/// Checks all of the above, which is enough for loading.
void require_loadable();
/// Probes write to the manager's memory, which any level of lockdown forbids.
void require_no_lockdown();
/// Returns "none", "integrity" or "confidentiality".
std::string lockdown_level();

Error no_manager(const std::string& device);
Error manager_gone(int pid);
Error manager_stuck(const std::string& device);
/// `container` is not positive if the manager's container is unknown.
Error foreign_manager(const std::string& device, int container);
/// Explains why attaching to a manager has failed with this errno.
Error ptrace_forbidden(int pid, int errno_value);
bool has_seccomp_filter(int pid);
Error seccomp_in_the_way(int pid);
/// Does not disturb the process. With pid 0, it checks only what holds for every process.
void require_ptrace(int pid);

/// Whether the kernel calls BPF LSM programs. They attach without an error even where it does not.
bool bpf_lsm_active();

// Loading works even if these checks fail.

void require_bpf_lsm();
void require_stack_module();
/// Lists what a loaded system lacks for containers to use these devices safely.
std::vector<Error> shortcomings(std::span<const std::string> devices);

} // namespace condroid
