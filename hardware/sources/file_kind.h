// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <string>
#include <string_view>

namespace condroid::hardware {

/// Whether a path means something only to this process, as that of the shell's <(COMMAND) does.
bool is_own_descriptor(std::string_view path);

enum class FileKind { recording, pipe, device, absent_device };

/// Throws Error if the path names none of those.
FileKind kind_of_file(const std::string& path);

/// The first bytes of a file, which tell its format. `name` is for messages. Throws Error.
std::string start_of_file(const Fd& file, const std::string& name);

} // namespace condroid::hardware
