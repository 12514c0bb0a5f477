// SPDX-License-Identifier: Apache-2.0
#include "manager/readiness.h"

#include "base/error.h"
#include "base/fd.h"

#include <cstdlib>
#include <string_view>
#include <sys/socket.h>
#include <sys/un.h>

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

    constexpr std::string_view message = "READY=1";
    const Fd socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (::sendto(socket.get(), message.data(), message.size(), 0,
                 reinterpret_cast<const sockaddr*>(&address),
                 offsetof(sockaddr_un, sun_path) + length) < 0)
        throw os_error("reach $NOTIFY_SOCKET", errno, "unset it, unless systemd has set it");
}

} // namespace condroid::manager
