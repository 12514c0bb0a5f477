// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/scratch.h"

#include "base/error.h"
#include "base/run_in_child.h"
#include "loader/inject/address_space.h"

#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>

namespace condroid {
namespace {

using arch::Syscall;

constexpr std::uint64_t scratch_size = CONDROID_SCRATCH_SIZE;

std::uint64_t call_or_throw(Tracee& manager, Syscall call, const arch::Arguments& arguments) {
    const std::int64_t result = manager.call(call, arguments);
    if (result < 0)
        throw os_error("share memory with the manager", static_cast<int>(-result),
                       "let it open three more files and map 64 KiB; if a security policy "
                       "forbids that, the kernel log says so");
    return result;
}

/// A descriptor in the manager's process, which the destructor closes.
struct ForeignFd {
    Tracee& manager;
    std::uint64_t number;

    ~ForeignFd() {
        try {
            manager.call(Syscall::close, {number});
        } catch (const Error&) {
            // The manager has ended.
        }
    }
};

void send_descriptor(int socket, int fd) {
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof fd)> control{};
    msghdr message{.msg_control = control.data(), .msg_controllen = control.size()};
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    *header = {.cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    std::memcpy(CMSG_DATA(header), &fd, sizeof fd);
    if (::sendmsg(socket, &message, 0) < 0)
        throw os_error("send a descriptor to the manager");
}

/// Returns the manager's number for its copy of `fd`. `room` is writable memory in the manager.
template <typename Word>
std::uint64_t copy_descriptor(Tracee& manager, int fd, std::uint64_t room) {
    struct Message {
        std::array<Word, 4> unused;
        Word control;
        Word control_size;
        Word flags;
        Word length;
        std::array<int, 2> level_and_type;
        int fd;
    };
    const AddressSpace memory(manager.process().pid);
    call_or_throw(manager, Syscall::socketpair, {AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, room});
    const auto ends = memory.read<std::array<std::uint32_t, 2>>(room);
    const ForeignFd near{manager, ends[0]};
    const ForeignFd far{manager, ends[1]};

    const Fd socket(static_cast<int>(
        ::syscall(SYS_pidfd_getfd, manager.process().open().get(), near.number, 0)));
    if (!socket)
        throw os_error("reach the manager's socket");
    send_descriptor(socket.get(), fd);

    const Message message{.control = static_cast<Word>(room + offsetof(Message, length)),
                          .control_size = sizeof message - offsetof(Message, length),
                          .fd = -1};
    memory.write(room, std::as_bytes(std::span(&message, 1)));
    call_or_throw(manager, Syscall::recvmsg, {far.number, room, MSG_DONTWAIT | MSG_CMSG_CLOEXEC});
    return memory.read<Message>(room).fd;
}

} // namespace

std::uint64_t map_scratch(Tracee& manager, int map, unsigned index) {
    const std::uint64_t address = call_or_throw(
        manager, Syscall::mmap,
        {0, scratch_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, ~0ULL, 0});
    try {
        const bool narrow = manager.registers().front().word_size() == 4;
        const ForeignFd fd{manager, narrow ? copy_descriptor<std::uint32_t>(manager, map, address)
                                           : copy_descriptor<std::uint64_t>(manager, map, address)};
        return call_or_throw(manager, Syscall::mmap,
                             {address, scratch_size, PROT_READ, MAP_SHARED | MAP_FIXED, fd.number,
                              index * scratch_size});
    } catch (const Error&) {
        manager.call(Syscall::munmap, {address, scratch_size});
        throw;
    }
}

void unmap_scratch(const Process& manager, std::uint64_t address, std::uint64_t size) noexcept {
    try {
        if (address != 0 && manager.alive())
            result_of_child([&] { return Tracee(manager).call(Syscall::munmap, {address, size}); });
    } catch (const std::exception&) {
        return;
    }
}

} // namespace condroid
