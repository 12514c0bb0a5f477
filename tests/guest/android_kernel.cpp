// SPDX-License-Identifier: Apache-2.0
// Preloaded, this makes a stock kernel look like Android's: with no file handles, and with no pid,
// user or time namespaces.
#include <cerrno>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>

extern "C" {

int name_to_handle_at(int, const char*, file_handle*, int*, int) noexcept {
    errno = ENOSYS;
    return -1;
}

int open_by_handle_at(int, file_handle*, int) {
    errno = ENOSYS;
    return -1;
}

int stat(const char* path, struct stat* status) noexcept {
    if (::fnmatch("/proc/*/ns/@(pid|user|time)*", path, FNM_EXTMATCH) != 0)
        return ::fstatat(AT_FDCWD, path, status, 0);
    errno = ENOENT;
    return -1;
}

} // extern "C"
