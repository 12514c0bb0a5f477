// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "runtime/hook_input.h"

/// A hook's access to the root of a container that has not run yet. These functions throw Error.
namespace condroid::runtime {

/// Opens the root with O_PATH, with the container's mounts below it.
Fd open_container_root(const HookEvent& event);

struct CoveredFile {
    Fd file; ///< in the container's root
    std::string_view content;
};

/// Mounts a file with the content over each of these, so the image stays as it is. Anyone in the
/// container can read and run it. `pid` is the container's first process.
void cover_files(int pid, const std::vector<CoveredFile>& files);

} // namespace condroid::runtime
