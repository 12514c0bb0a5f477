// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

namespace condroid {

inline constexpr const char* run_folder = "/run/condroid";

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
