// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/mapping.h"

#include <csignal>
#include <cstdint>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace condroid::hardware {
namespace {

std::size_t past_page_start(std::uintptr_t address) {
    return address % static_cast<std::size_t>(::getpagesize());
}

std::size_t size_of_file(int file) {
    struct stat status {};
    return ::fstat(file, &status) == 0 ? static_cast<std::size_t>(status.st_size) : 0;
}

void replace_lost_page(int /*signal*/, siginfo_t* fault, void* /*context*/) {
    if (fault->si_code <= 0) // Some process has only sent the signal.
        return;
    auto* address = static_cast<std::byte*>(fault->si_addr);
    if (fault->si_code != BUS_ADRERR ||
        ::mmap(address - past_page_start(reinterpret_cast<std::uintptr_t>(address)), 1,
               PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
               0) == MAP_FAILED)
        ::_exit(128 + SIGBUS);
}

} // namespace

Mapping::Mapping(int file, std::size_t offset, std::size_t size, Access access) noexcept {
    const std::size_t skipped = past_page_start(offset);
    void* address = ::mmap(nullptr, size == 0 ? 0 : skipped + size,
                           access == Access::write ? PROT_READ | PROT_WRITE : PROT_READ, MAP_SHARED,
                           file, static_cast<off_t>(offset - skipped));
    if (address != MAP_FAILED)
        bytes_ = {static_cast<std::byte*>(address) + skipped, size};
}

Mapping::Mapping(int file, Access access) noexcept : Mapping(file, 0, size_of_file(file), access) {}

Mapping::~Mapping() {
    const std::size_t skipped = past_page_start(reinterpret_cast<std::uintptr_t>(bytes_.data()));
    if (!bytes_.empty())
        ::munmap(bytes_.data() - skipped, skipped + bytes_.size());
}

void survive_shrinking_files() {
    struct sigaction action {};
    action.sa_sigaction = replace_lost_page;
    action.sa_flags = SA_SIGINFO | SA_RESTART;
    ::sigaction(SIGBUS, &action, nullptr);
}

} // namespace condroid::hardware
