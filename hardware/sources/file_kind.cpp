// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/file_kind.h"

#include "base/error.h"
#include "base/file.h"

#include <sys/stat.h>

namespace condroid::hardware {

bool is_own_descriptor(std::string_view path) {
    return path == "/dev/stdin" || path.starts_with("/dev/fd/") || path.starts_with("/proc/self/");
}

FileKind kind_of_file(const std::string& path) {
    if (path == "-" || is_own_descriptor(path))
        return FileKind::recording;
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0) {
        const int cause = errno;
        if (means_absent(cause) && path.starts_with("/dev/") && !path.starts_with("/dev/shm/"))
            return FileKind::absent_device;
        throw os_error("open " + path, cause);
    }
    if (S_ISFIFO(status.st_mode))
        return FileKind::pipe;
    if (S_ISCHR(status.st_mode))
        return FileKind::device;
    if (!S_ISREG(status.st_mode))
        throw Error(path + " is not a file, a named pipe or a device", "check the path");
    return FileKind::recording;
}

std::string start_of_file(const Fd& file, const std::string& name) {
    std::string start(16, 0);
    const ssize_t count = ::pread(file.get(), start.data(), start.size(), 0);
    if (count < 0)
        throw os_error("read " + name);
    start.resize(count);
    return start;
}

} // namespace condroid::hardware
