// SPDX-License-Identifier: Apache-2.0
// Usage: containers_scale_traffic CONTAINERS NAMES
// Registers that many objects for each container, and prints a line. Container 1 then keeps calling
// the first of them, through a handle that it looks up only once.
#include "tests/guest/lib/world.h"

#include <fmt/core.h>

using namespace condroid;
using namespace condroid::test;

int main(int argc, char** argv) {
    try {
        const std::vector<std::string> words(argv + 1, argv + argc);
        const int containers = std::stoi(words.at(0));
        const int names = std::stoi(words.at(1));
        World world({.containers = containers});
        const Child server([&](auto ready) {
            Device device;
            Looper looper(device);
            ServiceManager manager(device, world.dialect);
            for (int id = 1; id <= containers; ++id) {
                join(id);
                for (int index = 0; index < names; ++index)
                    manager.add(fmt::format("service{}", index), speaker(std::to_string(id)));
            }
            for (ready();;)
                looper.serve();
        });
        join(1);
        const BinderRef service = world.client.check("service0");
        write_all(STDOUT_FILENO, "ready\n", "standard output");
        while (hear(service) == "1")
            std::this_thread::sleep_for(std::chrono::seconds(1));
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
    }
    return 1;
}
