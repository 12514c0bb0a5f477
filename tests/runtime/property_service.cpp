// SPDX-License-Identifier: Apache-2.0
// The property service of the test image's init. It goes into the background once it listens, and
// prints NAME=VALUE for each request. It shares no code with the product, so that it checks it.
#include <cstdint>
#include <cstdio>
#include <string>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

namespace {

std::uint32_t read_word(int client) {
    std::uint32_t word = 0;
    ::recv(client, &word, sizeof word, MSG_WAITALL);
    return word;
}

std::string read_text(int client) {
    std::string text(read_word(client), '\0');
    ::recv(client, text.data(), text.size(), MSG_WAITALL);
    return text;
}

} // namespace

int main() {
    const sockaddr_un address{AF_UNIX, "/dev/socket/property_service"};
    const int server = ::socket(AF_UNIX, SOCK_STREAM, 0);
    if (::bind(server, reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0 ||
        ::chmod(address.sun_path, 0666) < 0 || ::listen(server, 8) < 0 || ::daemon(1, 1) < 0) {
        std::perror(address.sun_path);
        return 1;
    }
    for (int client = 0; (client = ::accept(server, nullptr, nullptr)) >= 0; ::close(client)) {
        if (read_word(client) != 0x00020001)
            continue;
        const std::string name = read_text(client);
        ::dprintf(STDOUT_FILENO, "%s=%s\n", name.c_str(), read_text(client).c_str());
        const std::uint32_t success = 0;
        ::send(client, &success, sizeof success, MSG_NOSIGNAL);
    }
    return 1;
}
