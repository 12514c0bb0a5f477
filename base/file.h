// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cerrno>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace condroid {

inline constexpr std::size_t default_read_limit = 64 << 20;

/// open(2) with O_CLOEXEC. Throws Error.
Fd open_file(const std::string& path, int flags, unsigned mode = 0);

/// Reads to the end. Throws Error as soon as there is more than `limit`; `name` is for messages.
std::string read_all(int fd, std::string_view name, std::size_t limit = default_read_limit);
std::string read_file(const std::string& path, std::size_t limit = default_read_limit);

/// Whether an errno says that a file or a process does not exist. Any other leaves that unknown.
constexpr bool means_absent(int errno_value) {
    return errno_value == ENOENT || errno_value == ESRCH;
}
/// Returns nothing if the file is absent, or fails with one of `also_absent`. Throws Error for any
/// other failure.
std::optional<std::string> try_read_file(const std::string& path,
                                         std::initializer_list<int> also_absent = {});
/// Throws Error if that cannot be told.
bool file_exists(const std::string& path);
/// Whether two descriptors are of one inode. Throws Error.
bool is_same_file(const Fd& one, const Fd& other);
/// The names in a folder, but for . and ..; none if it is absent. Throws Error.
std::vector<std::string> list_folder(const std::string& path);
/// The names of the folders in a folder; none if it is absent. It is for /proc and cgroups, which
/// give each entry's type. Throws Error.
std::vector<std::string> list_subfolders(const std::string& path);

/// Does nothing if the folder exists. Throws Error.
void make_folder(const std::string& path);
void write_all(int fd, std::string_view bytes, std::string_view name);
/// Writes to a file that exists, such as a cgroup control file.
void write_file(const std::string& path, std::string_view bytes);
/// Creates or replaces `path` in one step: a reader sees the old content or the new.
void replace_file(const std::string& path, std::string_view bytes, unsigned mode = 0644);

} // namespace condroid
