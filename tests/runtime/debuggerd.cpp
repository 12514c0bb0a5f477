// SPDX-License-Identifier: Apache-2.0
// Usage: debuggerd backtrace|tombstone|hang-up|stop-reading PID
// Asks a process for a dump and prints it, as Android's debuggerd and tombstoned do together. The
// last two kinds give up before, and after, the process is handed the pipe for its dump. It shares
// no code with the product, so that it checks it.
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string_view>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

namespace {

/// The packet's type is byte 0, the dump's type is byte 4, and the pid begins at byte 8.
using Packet = std::array<unsigned char, 12>;

void require(bool condition, const char* expectation) {
    if (condition)
        return;
    std::fprintf(stderr, "debuggerd: expected %s\n", expectation);
    std::exit(1);
}

Packet receive(int peer) {
    Packet packet{};
    require(::recv(peer, packet.data(), packet.size(), MSG_TRUNC) == sizeof packet,
            "a packet of 12 bytes");
    return packet;
}

void send_output(int peer, int output) {
    Packet perform_dump{128};
    iovec data{perform_dump.data(), perform_dump.size()};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof output)> control{};
    const msghdr message{.msg_iov = &data,
                         .msg_iovlen = 1,
                         .msg_control = control.data(),
                         .msg_controllen = control.size()};
    cmsghdr* rights = CMSG_FIRSTHDR(&message);
    *rights = {CMSG_LEN(sizeof output), SOL_SOCKET, SCM_RIGHTS};
    std::memcpy(CMSG_DATA(rights), &output, sizeof output);
    require(::sendmsg(peer, &message, 0) > 0, "the process to wait for its pipe");
    ::close(output);
}

} // namespace

int main(int argc, char** argv) {
    require(argc == 3, "a kind of dump and a pid");
    const std::string_view kind = argv[1];
    const pid_t pid = std::atoi(argv[2]);
    const bool tombstone = kind == "tombstone";
    // The limit only ends a hang.
    ::alarm(90);

    const sockaddr_un address{AF_UNIX, "/dev/socket/tombstoned_crash"};
    const int server = ::socket(AF_UNIX, SOCK_SEQPACKET, 0);
    ::unlink(address.sun_path);
    require(::bind(server, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
                ::chmod(address.sun_path, 0666) == 0 && ::listen(server, 1) == 0,
            "to listen as tombstoned");
    require(::sigqueue(pid, 35, {.sival_int = tombstone ? 0 : 1}) == 0, "the process to exist");

    const int peer = ::accept(server, nullptr, nullptr);
    const Packet request = receive(peer);
    require(request[0] == 0, "a request");
    require(request[4] == (tombstone ? 1 : 0), "the kind of dump that was asked for");
    require(std::memcmp(&request[8], &pid, sizeof pid) == 0, "the process's own pid");
    if (kind == "hang-up")
        return 0;

    std::array<int, 2> ends{};
    require(::pipe(ends.data()) == 0, "a pipe");
    if (kind == "stop-reading")
        ::close(ends[0]);
    send_output(peer, ends[1]);
    for (char byte = 0; ::read(ends[0], &byte, 1) == 1;)
        std::putchar(byte);
    require(receive(peer)[0] == 1, "a notice of completion");
    char more = 0;
    require(::read(peer, &more, 1) == 0, "the process to hang up");
}
