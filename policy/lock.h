// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <string>

namespace condroid {

/// Serializes the commands that change the loaded state. Readers need no lock. A thread that holds
/// the lock may take it again. The constructor throws Error unless the caller is root.
class Lock {
public:
    Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock();

private:
    Fd file_; ///< open only in the thread's outermost Lock
};

} // namespace condroid
