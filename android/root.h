// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "base/text_file.h"

#include <array>
#include <cstdint>
#include <functional>
#include <optional>

/// What a manager learns from the files of an Android system, and asks of its init.
namespace condroid::android {

/// Ten times the largest manifest of a real system.
inline constexpr std::size_t max_file_size = 512 << 10;
inline constexpr std::size_t max_folder_entries = 1024;

/// Receives an error after which the work goes on.
using ErrorSink = std::function<void(const Error&)>;

/// The root of a system, whose owner may be hostile. No link leads out of it, and only regular
/// files and folders are opened. A call can still block forever, as on FUSE.
class Root {
public:
    /// A path, with the device, inode, size and ctime of its file. Those are zero if it was absent.
    using FileStamp = std::pair<std::string, std::array<std::uint64_t, 5>>;

    explicit Root(Fd folder) : folder_(std::move(folder)) {}

    /// Returns nothing if the file is absent. Throws Error unless it is a text file within the
    /// limit.
    std::optional<TextFile> read(const std::string& path);
    /// The paths in a folder, in readdir's order. An absent folder is empty. Throws Error.
    std::vector<std::string> list(const std::string& path);
    /// Whether there is a regular file, of any size. Throws Error if there is something else.
    bool has_file(const std::string& path);
    bool is_folder(const std::string& path) const;
    /// Whether a path is that of an open file. Throws Error.
    bool leads_to(const std::string& path, const Fd& file) const;
    /// Opens a regular file of any size; no descriptor if it is absent. Throws Error.
    Fd open_file(const std::string& path);
    /// Opens a socket with O_PATH, for connect(2) through /proc/self/fd. Returns no descriptor if
    /// it is absent. Throws Error.
    Fd socket(const std::string& path) const;

    /// One stamp for each path that read() and list() were given.
    const std::vector<FileStamp>& stamps() const { return stamps_; }
    bool is_unchanged(const std::vector<FileStamp>& stamps) const;

private:
    Fd find(const std::string& path) const;
    /// Returns no descriptor if the path is absent. Throws Error if the file has another type.
    Fd open(const std::string& path, unsigned type, std::size_t& size);

    Fd folder_;
    std::vector<FileStamp> stamps_;
};

} // namespace condroid::android
