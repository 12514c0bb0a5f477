// SPDX-License-Identifier: Apache-2.0
// Usage: pressure_traffic SECONDS [RESTARTS]
// Three clients of the host keep both processors busy, while two containers each look up a name
// every 0.5 ms. Their wake-ups preempt the others, also in the middle of a BPF program. Then the
// manager is restarted, five times by default, while a container keeps trying to get through.
#include "tests/guest/lib/world.h"

#include <fmt/core.h>

using namespace condroid;
using namespace condroid::test;
using namespace std::chrono_literals;

namespace {

/// The counts of requests and of wrong answers, in memory that all the processes share.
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

/// Tries to replace and to find the host's `secret`. Any refusal is right.
Child intruder(Dialect dialect, Tally& tally) {
    return Child([&](auto ready) {
        join(1);
        Device device;
        ServiceManager manager(device, dialect);
        const auto impostor = speaker("impostor");
        for (ready();; std::this_thread::sleep_for(500us)) {
            ++tally.asked;
            try {
                manager.add("secret", impostor);
                tally.wrong += manager.check("manager") != nullptr;
            } catch (const CallError&) {
                continue;
            }
        }
    });
}

void look_up(std::chrono::seconds duration) {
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
}

void restart(int times) {
    auto& tally = shared<Tally>();
    std::list<Child> intruders;
    for (int count = 0; count < 6 && times > 0; ++count)
        intruders.push_back(intruder({}, tally));
    for (; times > 0; --times) {
        World world({.gap = 1s});
        tally.wrong += world.client.check("secret") != nullptr;
    }
    fmt::print("restarts: {} wrong of {}\n", tally.wrong.load(), tally.asked.load());
}

} // namespace

int main(int argc, char** argv) {
    try {
        const std::vector<std::string> words(argv + 1, argv + argc);
        look_up(std::chrono::seconds(std::stol(words.at(0))));
        restart(words.size() > 1 ? std::stoi(words[1]) : 5);
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 2;
    }
}
