// SPDX-License-Identifier: Apache-2.0
#include "android/init.h"

#include "android/property_request.h"
#include "base/file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/un.h>

namespace condroid::android {
namespace {

/// The host's init would start any of the host's services for a request of root's.
void require_not_the_hosts(const Fd& node) {
    const Fd ours(::open(property_socket, O_PATH | O_CLOEXEC));
    if (!ours && errno != ENOENT)
        throw os_error(fmt::format("examine {}", property_socket));
    if (ours && is_same_file(ours, node))
        throw Error(fmt::format("{} is the host's, so no service is started", property_socket),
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

/// Returns false if the root has no init. `action` is for messages, as in "start 'gsi'".
bool set_property(const Root& root, std::string_view property, const std::string& value,
                  std::string_view action, const char* if_refused) {
    const std::string message = set_property_request(property, value);
    const Fd node = root.socket(property_socket);
    if (!node)
        return false;
    require_not_the_hosts(node);
    const Fd socket = connect_to_init(node);
    std::uint32_t answer = 0;
    if (::send(socket.get(), message.data(), message.size(), MSG_NOSIGNAL) < 0 ||
        ::recv(socket.get(), &answer, sizeof answer, MSG_WAITALL) != sizeof answer)
        throw Error(fmt::format("init did not answer within {} s when asked to {}",
                                init_timeout.count(), action),
                    "see the container's log");
    if (answer != 0)
        throw Error(fmt::format("init did not {}: its answer was {:#x}", action, answer),
                    if_refused);
    return true;
}

} // namespace

void start_interface(const Root& root, const std::string& name) {
    set_property(root, "ctl.interface_start", "aidl/" + name, fmt::format("start '{}'", name),
                 "if that is a lazy service, check its `interface aidl` line and the policy");
}

void restart_service(const Root& root, const std::string& service) {
    constexpr const char* fix = "restart the container";
    if (!set_property(root, "ctl.restart", service, fmt::format("restart '{}'", service), fix))
        throw Error(fmt::format("the container has no {}", property_socket), fix);
}

} // namespace condroid::android
