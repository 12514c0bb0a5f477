// SPDX-License-Identifier: Apache-2.0
#include "manager/readiness.h"

#include "base/error.h"
#include "base/fd.h"

#include <array>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

namespace condroid::manager {

// The protocol is one datagram, and the static program cannot link libsystemd.
void announce_readiness() {
    const char* path = std::getenv("NOTIFY_SOCKET");
    if (!path || !*path)
        return;
    sockaddr_un address{AF_UNIX};
    const std::size_t length =
        std::string_view(path).copy(address.sun_path, sizeof address.sun_path);
    if (*path == '@')
        address.sun_path[0] = '\0';

    const std::string message = "READY=1\nMAINPID=" + std::to_string(::getpid());
    const Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (::sendto(socket.get(), message.data(), message.size(), 0,
                 reinterpret_cast<const sockaddr*>(&address),
                 offsetof(sockaddr_un, sun_path) + length) < 0)
        throw os_error("reach $NOTIFY_SOCKET", errno, "unset it, unless systemd has set it");
}

std::function<void()> detach_when_ready() {
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0)
        throw os_error("create a pair of sockets");
    const Fd parents(ends[0]);
    auto childs = std::make_shared<Fd>(ends[1]);

    const auto fork = [] {
        const pid_t pid = ::fork();
        if (pid < 0)
            throw os_error("start a process");
        return pid;
    };
    if (const pid_t child = fork(); child > 0) {
        childs.reset();
        ::waitpid(child, nullptr, 0);
        char byte = 0;
        std::_Exit(TEMP_FAILURE_RETRY(::read(parents.get(), &byte, 1)) == 1 ? 0 : 1);
    }
    // systemd sees the end of a main process only if that is its own child.
    ::setsid();
    if (fork() > 0)
        std::_Exit(0);
    return [childs] {
        ::send(childs->get(), "", 1, MSG_NOSIGNAL);
        childs->reset();
    };
}

} // namespace condroid::manager
