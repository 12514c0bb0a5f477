// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/policy.h"
#include "runtime/hook_input.h"

namespace condroid::runtime {

/// Keeps an Android container that has not run yet from starting the servers whose names are all
/// shared with it. A program that only sleeps is mounted over each, so the image and its .rc files
/// stay as they are. Throws Error.
void skip_borrowed_servers(const HookEvent& event, const Container& container,
                           const Policy& policy);

} // namespace condroid::runtime
