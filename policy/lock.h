// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <string>

namespace condroid {

/// For files that last until a reboot: /run/condroid, or /dev/condroid on a host that has no /run,
/// as Android has not.
std::string run_folder();

/// Held by whoever changes the loaded state, so that commands take turns. Readers need none.
/// It may be taken again while it is held, by the same thread. Throws Error unless root.
class Lock {
public:
    Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock();

private:
    Fd file_; ///< of the outermost holder
};

} // namespace condroid
