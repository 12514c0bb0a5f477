// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <map>
#include <optional>
#include <string>

/// The init of a privileged Android writes sysctls that belong to no namespace, so it changes the
/// host's. These functions keep the host's own values, for `doctor` to offer them.
namespace condroid::runtime {

/// Values by name, such as "kernel.sysrq".
using Sysctls = std::map<std::string, std::string>;

/// The sysctls that Android has changed, with the host's own values. Those are taken from the
/// record, or are Debian's defaults if there is none.
Sysctls changed_by_android(const Sysctls& now, const std::optional<Sysctls>& record);

/// Records the present values, but keeps the earlier ones of those that Android has changed. A
/// failure goes to the system log, since it must not keep a manager or a container from starting.
void record_sysctls();

/// The check of `doctor`. Throws Error, whose fix sets the host's values again.
std::string require_own_sysctls();

} // namespace condroid::runtime
