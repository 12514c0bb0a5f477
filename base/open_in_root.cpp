// SPDX-License-Identifier: Apache-2.0
#include "base/open_in_root.h"

#include "base/error.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/syscall.h>

namespace condroid {

Fd open_in_root(const Fd& root, const std::string& path, int flags) {
    constexpr int max_attempts = 100;
    const open_how how{.flags = static_cast<__u64>(flags | O_PATH | O_CLOEXEC),
                       .resolve = RESOLVE_IN_ROOT | RESOLVE_NO_MAGICLINKS};
    // The kernel gives EAGAIN if any mount or rename has raced the walk.
    for (int attempt = 1;; ++attempt) {
        Fd file(
            static_cast<int>(::syscall(SYS_openat2, root.get(), path.c_str(), &how, sizeof how)));
        const int cause = errno;
        if (file || cause == ENOENT || cause == ENOTDIR)
            return file;
        if (cause != EAGAIN || attempt == max_attempts)
            throw os_error("reach " + path, cause, "check that path in the container's root");
    }
}

} // namespace condroid
