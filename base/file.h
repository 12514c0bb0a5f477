// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace condroid {

inline constexpr std::size_t default_read_limit = 64 << 20;

/// open(2) with O_CLOEXEC. Throws Error.
Fd open_file(const std::string& path, int flags, unsigned mode = 0);

/// Reads to the end. Throws Error as soon as there is more than `limit`; `name` is for messages.
std::string read_all(int fd, std::string_view name, std::size_t limit = default_read_limit);
std::string read_file(const std::string& path, std::size_t limit = default_read_limit);
/// For files that may be absent or vanish, such as those under /proc.
std::optional<std::string> try_read_file(const std::string& path);

void write_all(int fd, std::string_view bytes, std::string_view name);
/// Writes to a file that exists, such as a cgroup control file.
void write_file(const std::string& path, std::string_view bytes);
/// Creates or replaces `path` in one step: a reader sees the old content or the new.
void replace_file(const std::string& path, std::string_view bytes, unsigned mode = 0644);

} // namespace condroid
