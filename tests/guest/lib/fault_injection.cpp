// SPDX-License-Identifier: Apache-2.0
#include "tests/guest/lib/fault_injection.h"

#include <bpf/bpf.h>
#include <cerrno>
#include <cstdlib>
#include <dirent.h>
#include <new>
#include <sys/mman.h>
#include <sys/stat.h>

namespace condroid::test {
namespace {

FaultInjector* active = nullptr;

bool fails_with(int errno_value) {
    if (!active || !active->should_fail())
        return false;
    errno = errno_value;
    return true;
}

} // namespace

void FaultInjector::adopt_this_process() {
    active = this;
}

void FaultInjector::arm(int nth, bool lasting) {
    fired_ = false;
    lasting_ = lasting;
    countdown_ = nth;
}

bool FaultInjector::disarm() {
    countdown_ = 0;
    return fired_;
}

bool FaultInjector::should_fail() {
    for (int left = countdown_; left > 0;) {
        if (!countdown_.compare_exchange_weak(left, left == 1 && lasting_ ? 1 : left - 1))
            continue;
        if (left == 1)
            fired_ = true;
        return left == 1;
    }
    return false;
}

} // namespace condroid::test

using condroid::test::fails_with;

void* operator new(std::size_t size) {
    void* memory = fails_with(ENOMEM) ? nullptr : std::malloc(size);
    return memory ? memory : throw std::bad_alloc();
}

void operator delete(void* memory) noexcept {
    std::free(memory);
}

void operator delete(void* memory, std::size_t) noexcept {
    std::free(memory);
}

// The linker's --wrap chooses these names. CMakeLists.txt lists the functions too.
// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses)
#define WRAP(type, name, parameters, arguments, errno_value, failure)                              \
    extern "C" type __real_##name parameters;                                                      \
    extern "C" type __wrap_##name parameters {                                                     \
        return fails_with(errno_value) ? failure : __real_##name arguments;                        \
    }

// clang-format off
WRAP(int, open, (const char* path, int flags, int mode), (path, flags, mode), EMFILE, -1)
WRAP(int, openat, (int at, const char* path, int flags, int mode), (at, path, flags, mode), EMFILE, -1)
WRAP(int, open_by_handle_at, (int mount, void* handle, int flags), (mount, handle, flags), EMFILE, -1)
WRAP(ssize_t, read, (int fd, void* buffer, size_t size), (fd, buffer, size), EIO, -1)
WRAP(int, access, (const char* path, int mode), (path, mode), ENOMEM, -1)
WRAP(int, stat, (const char* path, struct stat* status), (path, status), ENOMEM, -1)
WRAP(int, fstat, (int fd, struct stat* status), (fd, status), EIO, -1)
WRAP(DIR*, opendir, (const char* path), (path), EMFILE, nullptr)
WRAP(DIR*, fdopendir, (int fd), (fd), ENOMEM, nullptr)
WRAP(dirent*, readdir, (DIR* folder), (folder), EIO, nullptr)
WRAP(void*, mmap, (void* at, size_t size, int access, int flags, int fd, off_t offset),
     (at, size, access, flags, fd, offset), ENOMEM, MAP_FAILED)
WRAP(int, bpf_obj_get, (const char* path), (path), EMFILE, -1)
WRAP(int, bpf_map_get_fd_by_id, (__u32 id), (id), EMFILE, -1)
WRAP(int, bpf_map_lookup_elem, (int map, const void* key, void* value), (map, key, value), ENOMEM, -1)
// This is how openat2, pidfd_open and the program that classifies a sender are called.
WRAP(long, syscall, (long number, long a, long b, long c, long d), (number, a, b, c, d), ENOMEM, -1)
// clang-format on
// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses)
