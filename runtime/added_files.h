// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <map>
#include <string>

namespace condroid::runtime {

/// Contents, by the names of their files.
using AddedFiles = std::map<std::string, std::string_view>;

/// Gives a folder of a container that has not run yet more files, or others in place of its own,
/// and creates nothing in the image. Anyone in the container can read them. Whatever else is in the
/// folder stays as it is, with its mounts, but no entry of the folder itself can be created,
/// removed or renamed any more. `pid` is the container's first process. Throws Error.
void add_files(int pid, const Fd& root, const std::string& folder, const AddedFiles& files);

} // namespace condroid::runtime
