// SPDX-License-Identifier: Apache-2.0
#include "android/init.h"

#include "android/property_request.h"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

namespace condroid::android {
namespace {

/// The host's init would start any of the host's services for a request of root's.
void require_not_the_hosts(const Fd& node) {
    struct stat theirs {};
    struct stat ours {};
    if (::stat(property_socket, &ours) < 0 && errno == ENOENT)
        return;
    if (ours.st_ino == 0 || ::fstat(node.get(), &theirs) < 0)
        throw os_error(fmt::format("examine {}", property_socket));
    if (theirs.st_dev == ours.st_dev && theirs.st_ino == ours.st_ino)
        throw Error(fmt::format("{} is the host's, so no lazy service is started", property_socket),
                    "give the container an init and a /dev/socket of its own");
}

Fd connect_to_init(const Fd& node) {
    sockaddr_un address{AF_UNIX};
    fmt::format_to_n(address.sun_path, sizeof address.sun_path - 1, "/proc/self/fd/{}", node.get());

    Fd socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval limit{init_timeout.count()};
    for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO})
        ::setsockopt(socket.get(), SOL_SOCKET, option, &limit, sizeof limit);
    if (::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0)
        throw os_error(fmt::format("connect to {}", property_socket), errno,
                       "see whether the container's init is running");
    return socket;
}

} // namespace

void start_interface(const Root& root, const std::string& name) {
    const std::string message = set_property_request("ctl.interface_start", "aidl/" + name);
    const Fd node = root.socket(property_socket);
    if (!node)
        return;
    require_not_the_hosts(node);
    const Fd socket = connect_to_init(node);
    std::uint32_t answer = 0;
    if (::send(socket.get(), message.data(), message.size(), MSG_NOSIGNAL) < 0 ||
        ::recv(socket.get(), &answer, sizeof answer, MSG_WAITALL) != sizeof answer)
        throw Error(fmt::format("init did not answer within {} s when asked to start '{}'",
                                init_timeout.count(), name),
                    "see the container's log");
    if (answer != 0)
        throw Error(fmt::format("init did not start '{}': its answer was {:#x}", name, answer),
                    "if that is a lazy service, check its `interface aidl` line and the policy");
}

} // namespace condroid::android
