// SPDX-License-Identifier: Apache-2.0
#include "loader/scratch.h"

#include "base/error.h"
#include "bpf/condroid.h"
#include "loader/tracee.h"

#include <fmt/core.h>
#include <linux/mempolicy.h>
#include <sys/mman.h>

namespace condroid {
namespace {

constexpr std::uint64_t size = CONDROID_SCRATCH_SIZE;

} // namespace

// The helper cannot handle a page fault, and the manager never touches these pages for it. So they
// are populated and locked, not shared copy-on-write with a child, and given a memory policy of
// their own, which keeps NUMA balancing from unmapping them.
std::uint64_t map_scratch(const Process& manager) {
    return Tracee::borrow(manager, [&](Tracee& tracee) {
        const std::int64_t result =
            tracee.call(arch::Syscall::mmap,
                        {0, size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE | MAP_LOCKED, ~0ULL, 0});
        if (result < 0)
            throw os_error(fmt::format("lock {} KiB of memory in the manager", size / 1024),
                           static_cast<int>(-result),
                           fmt::format("prlimit --pid {} --memlock=1048576", manager.pid));
        const auto address = static_cast<std::uint64_t>(result);
        tracee.call(arch::Syscall::madvise, {address, size, MADV_DONTFORK});
        tracee.call(arch::Syscall::madvise, {address, size, MADV_UNMERGEABLE});
        tracee.call(arch::Syscall::mbind, {address, size, MPOL_LOCAL});
        return address;
    });
}

void unmap_scratch(const Process& manager, std::uint64_t address) noexcept {
    try {
        if (address != 0 && manager.alive())
            Tracee::borrow(manager, [&](Tracee& tracee) {
                tracee.call(arch::Syscall::munmap, {address, size});
                return 0;
            });
    } catch (const std::exception&) {
        return;
    }
}

} // namespace condroid
