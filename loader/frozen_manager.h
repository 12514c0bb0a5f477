// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "bpf/condroid.h"

/// Any process with a binder descriptor can freeze any other with BINDER_FREEZE, after which all
/// calls to that process fail. Only `manager --containers` is immune, so other managers are thawed.
namespace condroid {

/// Whether the entry's manager is frozen, and a call has failed for that reason. Throws Error.
bool is_manager_frozen(const condroid_device& device);
/// Thaws the entry's manager if is_manager_frozen(), and returns whether it did. Throws Error.
bool thaw_manager(const condroid_device& device);

} // namespace condroid
