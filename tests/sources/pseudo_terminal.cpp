// SPDX-License-Identifier: Apache-2.0
/// `pseudo_terminal LINK` stands in for a serial receiver. It makes LINK a link to a new terminal,
/// and sends its standard input there. To end it is to unplug the receiver.
#include "base/error.h"
#include "base/file.h"

#include <array>
#include <cstdio>
#include <cstdlib>
#include <fcntl.h>

using namespace condroid;

int main(int count, char** arguments) try {
    if (count != 2)
        throw std::invalid_argument("usage: pseudo_terminal LINK");
    const Fd master = open_file("/dev/ptmx", O_RDWR | O_NOCTTY);
    if (::unlockpt(master.get()) < 0 || ::symlink(::ptsname(master.get()), arguments[1]) < 0)
        throw os_error("make a terminal");
    std::array<char, 4096> bytes;
    for (ssize_t size = 0; (size = ::read(STDIN_FILENO, bytes.data(), bytes.size())) > 0;)
        write_all(master.get(), {bytes.data(), static_cast<std::size_t>(size)}, "the terminal");
    return 0;
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
}
