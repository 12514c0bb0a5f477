// SPDX-License-Identifier: Apache-2.0
// The logd of the test image. It goes into the background once it listens, and prints each message
// as "BUFFER PRIORITY TAG: TEXT". It shares no code with the product, so that it checks it.
#include <array>
#include <cstdio>
#include <cstring>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

int main() {
    const sockaddr_un address{AF_UNIX, "/dev/socket/logdw"};
    const int server = ::socket(AF_UNIX, SOCK_DGRAM, 0);
    if (::bind(server, reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0 ||
        ::chmod(address.sun_path, 0222) < 0 || ::daemon(1, 1) < 0) {
        std::perror(address.sun_path);
        return 1;
    }
    // The header is a byte for the buffer, two for the thread and eight for the time.
    constexpr int header_size = 11;
    for (std::array<char, 4096> packet{}; ::recv(server, packet.data(), 4000, 0) > 0; packet = {}) {
        const char* tag = &packet[header_size + 1];
        ::dprintf(STDOUT_FILENO, "%s %c %s: %s\n", packet[0] == 0 ? "main" : "other",
                  "??VDIWEF"[packet[header_size] & 7], tag, tag + std::strlen(tag) + 1);
    }
    return 1;
}
