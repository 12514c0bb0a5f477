// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/fd.h"

#include <string>

/// What loading needs of the system. Each require_ function throws Error with the cause and the
/// fix.
namespace condroid {

void require_root();
void require_btf();
void require_bpffs();
void require_no_lockdown();
void require_binder_driver();
/// All of the above.
void require_loadable();

Error no_manager(const std::string& device);
Error security_context_unavailable(const std::string& device);

/// Opens a device node and makes sure that it is binder's. Throws Error.
Fd open_binder_device(const std::string& path);

/// Whether the kernel calls BPF LSM programs. Where it does not, they attach all the same.
bool bpf_lsm_active();

} // namespace condroid
