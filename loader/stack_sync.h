// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/policy.h"

namespace condroid {

/// Whether the module behind /dev/container is loaded.
bool stack_present();

/// Brings the module's bindings in step with the policy. Does nothing if the module is absent.
void sync_stack_bindings(const Policy& policy);

} // namespace condroid
