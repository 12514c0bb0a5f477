// SPDX-License-Identifier: Apache-2.0
#include "base/file.h"

#include "base/error.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <memory>
#include <sys/stat.h>

namespace condroid {
namespace {

std::vector<std::string> list_entries(const std::string& path, bool only_folders) {
    const std::unique_ptr<DIR, int (*)(DIR*)> folder(::opendir(path.c_str()), ::closedir);
    std::vector<std::string> names;
    while (folder) {
        errno = 0;
        const dirent* entry = ::readdir(folder.get());
        if (!entry)
            break;
        if (const std::string_view name = entry->d_name;
            (!only_folders || entry->d_type == DT_DIR) && name != "." && name != "..")
            names.emplace_back(name);
    }
    if (const int cause = errno; cause != 0 && !means_absent(cause))
        throw os_error("list " + path, cause);
    return names;
}

} // namespace

Fd open_file(const std::string& path, int flags, unsigned mode) {
    Fd fd(::open(path.c_str(), flags | O_CLOEXEC, mode));
    if (!fd)
        throw os_error("open " + path);
    return fd;
}

std::string read_all(int fd, std::string_view name, std::size_t limit) {
    std::string content;
    std::array<char, 16384> chunk;
    for (;;) {
        const ssize_t count = ::read(fd, chunk.data(), chunk.size());
        if (count == 0)
            return content;
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            throw os_error(fmt::format("read {}", name));
        content.append(chunk.data(), count);
        if (content.size() > limit)
            throw Error(fmt::format("{} is larger than the limit of {} bytes", name, limit),
                        "check that it is the right file");
    }
}

std::string read_file(const std::string& path, std::size_t limit) {
    return read_all(open_file(path, O_RDONLY).get(), path, limit);
}

std::optional<std::string> try_read_file(const std::string& path,
                                         std::initializer_list<int> also_absent) {
    try {
        return read_file(path);
    } catch (const Error& error) {
        if (means_absent(error.errno_value()) ||
            std::ranges::count(also_absent, error.errno_value()) > 0)
            return std::nullopt;
        throw;
    }
}

bool file_exists(const std::string& path) {
    if (::access(path.c_str(), F_OK) == 0)
        return true;
    if (const int cause = errno; !means_absent(cause))
        throw os_error("look for " + path, cause);
    return false;
}

bool is_same_file(const Fd& one, const Fd& other) {
    struct stat first {};
    struct stat second {};
    if (::fstat(one.get(), &first) < 0 || ::fstat(other.get(), &second) < 0)
        throw os_error("examine an open file");
    return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

std::vector<std::string> list_folder(const std::string& path) {
    return list_entries(path, false);
}

std::vector<std::string> list_subfolders(const std::string& path) {
    return list_entries(path, true);
}

void make_folder(const std::string& path) {
    if (::mkdir(path.c_str(), 0755) < 0 && errno != EEXIST)
        throw os_error("create " + path);
}

void write_all(int fd, std::string_view bytes, std::string_view name) {
    while (!bytes.empty()) {
        const ssize_t count = ::write(fd, bytes.data(), bytes.size());
        if (count >= 0)
            bytes.remove_prefix(count);
        else if (errno != EINTR)
            throw os_error(fmt::format("write {}", name));
    }
}

void write_file(const std::string& path, std::string_view bytes) {
    write_all(open_file(path, O_WRONLY).get(), bytes, path);
}

void replace_file(const std::string& path, std::string_view bytes, unsigned mode) {
    std::string draft = path + ".XXXXXX";
    const Fd fd(::mkostemp(draft.data(), O_CLOEXEC));
    if (!fd)
        throw os_error("create " + path);
    try {
        write_all(fd.get(), bytes, path);
        if (::fchmod(fd.get(), mode) < 0 || ::rename(draft.c_str(), path.c_str()) < 0)
            throw os_error("replace " + path);
    } catch (const Error&) {
        ::unlink(draft.c_str());
        throw;
    }
}

} // namespace condroid
