// SPDX-License-Identifier: Apache-2.0
// Linked into a program, makes it reach the driver as Android's do: through the C library, and on
// arm64 with a tag in the top byte of each pointer to its own memory.
#include "binder/write_read.h"

#include <cstddef>
#include <cstring>
#include <sys/ioctl.h>
#include <sys/prctl.h>

namespace {

#ifdef __aarch64__
constexpr binder_uintptr_t heap_tag = 0xb4ULL << 56;
#else
constexpr binder_uintptr_t heap_tag = 0;
#endif

void tag_parcels(const binder_write_read& io) {
    auto* commands = reinterpret_cast<char*>(io.write_buffer);
    for (binder_size_t at = io.write_consumed; at < io.write_size;) {
        __u32 number = 0;
        std::memcpy(&number, commands + at, sizeof number);
        at += sizeof number;
        if (number == BC_TRANSACTION || number == BC_REPLY) {
            binder_transaction_data record{};
            std::memcpy(&record, commands + at, sizeof record);
            record.data.ptr.buffer |= heap_tag;
            record.data.ptr.offsets |= heap_tag;
            std::memcpy(commands + at, &record, sizeof record);
        }
        at += _IOC_SIZE(number);
    }
}

} // namespace

int condroid_write_read(int fd, binder_write_read* io) noexcept {
    [[maybe_unused]] static thread_local const int allowed =
        ::prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0);
    tag_parcels(*io);
    io->write_buffer |= heap_tag;
    io->read_buffer |= heap_tag;
    const int result =
        ::ioctl(fd, BINDER_WRITE_READ, reinterpret_cast<binder_uintptr_t>(io) | heap_tag);
    io->write_buffer &= ~heap_tag;
    io->read_buffer &= ~heap_tag;
    return result;
}
