// SPDX-License-Identifier: Apache-2.0
#include "base/error.h"

#include <system_error>
#include <unistd.h>

namespace condroid {
namespace {

const char* general_fix(int errno_value) {
    switch (errno_value) {
    case EPERM:
    case EACCES:
        return ::geteuid() != 0 ? "run as root on the host"
                                : "run it on the host with all of root's capabilities, and look "
                                  "for a security module's denial in the kernel log";
    case EROFS:
        return "run it where that file system is mounted for writing";
    case ENOENT:
    case ENOTDIR:
    case EISDIR:
        return "check the path";
    case ENOMEM:
    case ENOSPC:
    case EMFILE:
    case ENFILE:
        return "free some of that resource, or raise its limit, and try again";
    default:
        return "run `condroid-bpf doctor` and look at the kernel log";
    }
}

} // namespace

Error os_error(std::string_view action, int errno_value, std::string fix) {
    return {"cannot " + std::string(action) + ": " + std::generic_category().message(errno_value),
            fix.empty() ? general_fix(errno_value) : std::move(fix), errno_value};
}

} // namespace condroid
