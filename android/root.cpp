// SPDX-License-Identifier: Apache-2.0
#include "android/root.h"

#include "base/file.h"
#include "base/open_in_root.h"
#include "base/text.h"

#include <algorithm>
#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <memory>
#include <sys/stat.h>

namespace condroid::android {
namespace {

/// The result is all zero for a bad descriptor.
struct stat status_of(const Fd& file) {
    struct stat status {};
    if (file && ::fstat(file.get(), &status) < 0)
        throw os_error("examine a file of the container");
    return status;
}

Root::FileStamp stamp_of(const std::string& path, const struct stat& status) {
    const auto number = [](auto value) { return static_cast<std::uint64_t>(value); };
    return {path,
            {status.st_dev, status.st_ino, number(status.st_size), number(status.st_ctim.tv_sec),
             number(status.st_ctim.tv_nsec)}};
}

const char* kind_of(unsigned mode) {
    switch (mode & S_IFMT) {
    case S_IFREG:
        return "a regular file";
    case S_IFDIR:
        return "a folder";
    case S_IFIFO:
        return "a pipe";
    case S_IFSOCK:
        return "a socket";
    default:
        return "a device";
    }
}

Error image_error(const std::string& path, std::string_view cause) {
    return {fmt::format("{} {}", path, cause), "correct that in the container's image"};
}

void require_type(const std::string& path, const struct stat& status, unsigned type) {
    if ((status.st_mode & S_IFMT) != type)
        throw image_error(path,
                          fmt::format("is {}, not {}", kind_of(status.st_mode), kind_of(type)));
}

} // namespace

Fd Root::find(const std::string& path) const {
    return open_in_root(folder_, path);
}

Fd Root::open(const std::string& path, unsigned type, std::size_t& size) {
    const Fd found = find(path);
    const struct stat status = status_of(found);
    stamps_.push_back(stamp_of(path, status));
    if (!found)
        return {};
    require_type(path, status, type);
    size = status.st_size;

    Fd file(::open(fmt::format("/proc/self/fd/{}", found.get()).c_str(),
                   O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (!file)
        throw os_error("open " + path);
    return file;
}

// Only st_size bytes are read, so a file in /proc reads as empty.
std::optional<TextFile> Root::read(const std::string& path) {
    std::size_t size = 0;
    const Fd file = open(path, S_IFREG, size);
    if (!file)
        return std::nullopt;
    if (size > max_file_size)
        throw image_error(path,
                          fmt::format("is larger than the limit of {} KiB", max_file_size >> 10));
    return TextFile::decode(path, size == 0 ? "" : read_all(file.get(), path, size));
}

std::vector<std::string> Root::list(const std::string& path) {
    std::size_t size = 0;
    Fd file = open(path, S_IFDIR, size);
    if (!file)
        return {};
    const std::unique_ptr<DIR, int (*)(DIR*)> folder(::fdopendir(file.get()), ::closedir);
    if (!folder)
        throw os_error("list " + path);
    file.release();

    std::vector<std::string> paths;
    for (;;) {
        errno = 0;
        const dirent* entry = ::readdir(folder.get());
        if (const int cause = errno; !entry && cause != 0)
            throw os_error("list " + path, cause);
        if (!entry)
            return paths;
        if (const std::string_view name = entry->d_name; name != "." && name != "..")
            paths.push_back(fmt::format("{}/{}", path, name));
        if (paths.size() > max_folder_entries)
            throw image_error(path, fmt::format("holds more than {} files", max_folder_entries));
    }
}

bool Root::has_file(const std::string& path) {
    std::size_t size = 0;
    return static_cast<bool>(open(path, S_IFREG, size));
}

bool Root::is_folder(const std::string& path) const {
    return S_ISDIR(status_of(find(path)).st_mode);
}

bool Root::leads_to(const std::string& path, const Fd& file) const {
    const Fd found = find(path);
    return found && is_same_file(found, file);
}

Fd Root::open_file(const std::string& path) {
    std::size_t size = 0;
    return open(path, S_IFREG, size);
}

Fd Root::socket(const std::string& path) const {
    Fd found = find(path);
    if (found)
        require_type(path, status_of(found), S_IFSOCK);
    return found;
}

bool Root::is_unchanged(const std::vector<FileStamp>& stamps) const {
    return std::ranges::all_of(stamps, [&](const FileStamp& earlier) {
        return stamp_of(earlier.first, status_of(find(earlier.first))) == earlier;
    });
}

} // namespace condroid::android
