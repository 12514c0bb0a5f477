// SPDX-License-Identifier: Apache-2.0
#include "loader/stack_sync.h"

namespace condroid {

bool stack_present() {
    return ::access("/sys/module/condroid_container", F_OK) == 0;
}

void sync_stack_bindings(const Policy&) {}

} // namespace condroid
