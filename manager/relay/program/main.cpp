// SPDX-License-Identifier: Apache-2.0
// condroid-relay: the process that stands between one client and the services of a relayed share.
// It is embedded in the manager, which starts it as confine.h describes.
#include "manager/relay/program/confine.h"
#include "manager/relay/program/forwarder.h"

#include <cstdlib>
#include <malloc.h>
#include <string_view>

int main(int argc, char** argv) {
    if (argc != 4)
        return 2;
    // One heap for all threads, and the copy of a large parcel goes back to the kernel at once.
    ::mallopt(M_ARENA_MAX, 1);
    ::mallopt(M_MMAP_THRESHOLD, 32 << 10);
    const int device = condroid::relay::start_confined(
        argv[1], static_cast<uid_t>(std::strtoul(argv[2], nullptr, 10)));
    condroid::relay::Forwarder(device, argv[3] != std::string_view("open")).run();
}
