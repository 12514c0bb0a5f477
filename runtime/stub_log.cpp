// SPDX-License-Identifier: Apache-2.0
#include "runtime/stub_log.h"

#include "base/fd.h"

#include <cstdint>
#include <cstdlib>
#include <ctime>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <tuple>

namespace condroid {
namespace {

constexpr const char* tag = "servicemanager";

/// The format is that of liblog's README.protocol.md.
void write_to_logd(const std::string& text) {
    timespec now{};
    ::clock_gettime(CLOCK_REALTIME, &now);
    const struct [[gnu::packed]] {
        std::uint8_t buffer = 0; // LOG_ID_MAIN
        std::uint16_t thread;
        std::uint32_t seconds;
        std::uint32_t nanoseconds;
        std::uint8_t priority = 6; // ANDROID_LOG_ERROR
    } header{.thread = static_cast<std::uint16_t>(::gettid()),
             .seconds = static_cast<std::uint32_t>(now.tv_sec),
             .nanoseconds = static_cast<std::uint32_t>(now.tv_nsec)};
    const std::string packet = std::string(reinterpret_cast<const char*>(&header), sizeof header) +
                               tag + '\0' + text + '\0';
    const sockaddr_un address{AF_UNIX, "/dev/socket/logdw"};
    const Fd logd(::socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    ::sendto(logd.get(), packet.data(), packet.size(), MSG_DONTWAIT,
             reinterpret_cast<const sockaddr*>(&address), sizeof address);
}

/// The user `system` may not open /dev/kmsg. From Android 14 on, init opens it for the manager, and
/// names the descriptor in the environment.
Fd open_kernel_log() {
    const char* inherited = std::getenv("ANDROID_FILE__dev_kmsg");
    return Fd(inherited ? ::dup(std::atoi(inherited)) : ::open("/dev/kmsg", O_WRONLY | O_CLOEXEC));
}

} // namespace

void log_in_container(const std::string& message) {
    const std::string text = "condroid-bpf: " + message;
    write_to_logd(text);
    // dprintf() would fail on /dev/kmsg, because it first asks for the file's position.
    const std::string line = tag + (": " + text) + '\n';
    const Fd kernel_log = open_kernel_log();
    for (const int output : {kernel_log.get(), STDERR_FILENO})
        std::ignore = ::write(output, line.data(), line.size());
}

} // namespace condroid
