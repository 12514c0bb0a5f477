// SPDX-License-Identifier: Apache-2.0
// Usage: pressure_traffic SECONDS
// Three clients of the host keep both processors busy, while two containers each look up a name
// every 0.5 ms. Their wake-ups preempt the others, also in the middle of a BPF program.
#include "tests/guest/lib/world.h"

#include <fmt/core.h>
#include <sys/utsname.h>

using namespace condroid;
using namespace condroid::test;
using namespace std::chrono_literals;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
/// Gets past the loader's refusal of new kernels, to show the reason for it.
extern "C" int __wrap_uname(utsname* system) {
    *system = {.release = "6.12"};
    return 0;
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

/// Shared by all the processes.
struct Tally {
    std::atomic<long> asked;
    std::atomic<long> wrong;
};

Child client(Dialect dialect, int container, Tally& tally) {
    return Child([&](auto ready) {
        join(container);
        Device device;
        ServiceManager manager(device, dialect);
        const auto expect = [&](const char* name, const std::string& right) {
            try {
                tally.wrong += hear(manager.check(name)) != right;
            } catch (const CallError&) {
                ++tally.wrong;
            }
            ++tally.asked;
            if (container != host)
                std::this_thread::sleep_for(500us);
        };
        for (ready();;) {
            expect("phone", std::to_string(container));
            expect("secret", container == host ? "0" : "none");
        }
    });
}

int press(std::chrono::seconds duration) {
    World world;
    auto& [of_host, of_containers] = shared<std::array<Tally, 2>>();
    world.serve(host, {"phone", "secret"}, "0");
    std::list<Child> clients;
    for (const int container : {1, 2}) {
        world.serve(container, {"phone"}, std::to_string(container));
        clients.push_back(client(world.dialect, container, of_containers));
    }
    for (int count = 0; count < 3; ++count)
        clients.push_back(client(world.dialect, host, of_host));
    std::this_thread::sleep_for(duration);
    clients.clear();

    fmt::print("containers: {} wrong of {}; host: {} wrong of {}\n", of_containers.wrong.load(),
               of_containers.asked.load(), of_host.wrong.load(), of_host.asked.load());
    return of_containers.wrong != 0 || of_host.wrong != 0;
}

} // namespace

int main(int argc, char** argv) {
    try {
        return press(std::chrono::seconds(std::stol(argc == 2 ? argv[1] : "")));
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 2;
    }
}
