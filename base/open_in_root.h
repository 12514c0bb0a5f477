// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <string>

namespace condroid {

/// Opens `path` with O_PATH, resolved as if `root` were the root, so that no link leads out of it.
/// O_PATH opens no device and waits for no pipe. Returns no descriptor if there is no such file,
/// and throws Error for any other failure.
Fd open_in_root(const Fd& root, const std::string& path, int flags = 0);

} // namespace condroid
