// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>

namespace condroid::manager {

/// Tells systemd, if this process is in a unit of Type=notify, that it answers requests and is the
/// unit's main process from now on. Throws Error.
void announce_readiness();

/// Goes on in a child of init. The calling process ends once that child has called the function
/// that is returned, or with status 1 if the child ends first. Throws Error.
std::function<void()> detach_when_ready();

} // namespace condroid::manager
