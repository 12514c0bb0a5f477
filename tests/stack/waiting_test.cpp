// SPDX-License-Identifier: Apache-2.0
#include "tests/stack/support.h"

#include <algorithm>
#include <array>
#include <csignal>
#include <numeric>
#include <random>

using namespace condroid::test;

namespace {

/// Waits for the next position of `id` in the ioctl, or in poll() if the file is non-blocking.
int next_position(const File& file, int id) {
    for (;;) {
        if (const int position = file.ask(CONTAINER_WAIT_FOR_NEW_POS, id); position != -EAGAIN)
            return position;
        pollfd event{file.fd(), POLLIN};
        ::poll(&event, 1, -1);
    }
}

Sleeper sleep_on(int id, int flags = 0) {
    return Sleeper([=] {
        const File file(flags);
        file.ask(CONTAINER_GET_STACK_POS, id);
        return next_position(file, id);
    });
}

} // namespace

TEST_CASE_FIXTURE(EmptyStack, "64 waiters all end on the right position after 10,000 switches") {
    constexpr int count = 64;
    std::vector<int> ids(count);
    std::iota(ids.begin(), ids.end(), 0);
    fill(ids);

    std::array<std::atomic<int>, count> known{};
    std::vector<std::future<int>> waiters;
    waiters.reserve(count);
    for (const int id : ids)
        waiters.push_back(std::async(std::launch::async, [&known, id] {
            const File file(id % 2 ? O_NONBLOCK : 0);
            int position = 0;
            while ((position = next_position(file, id)) >= 0)
                known[id] = position;
            return position;
        }));

    // A lost wake-up shows only if no later switch repairs it, so the switches pause many times.
    std::mt19937 random(1);
    for (int switches = 1; switches <= 10000; ++switches) {
        const int id = ids[random() % (count - 1)];
        CHECK(admin.tell(CONTAINER_SET_FRONT_ID, id) == 0);
        std::erase(ids, id);
        ids.push_back(id);
        const auto all_know = [&] {
            int position = 0;
            return std::all_of(ids.begin(), ids.end(),
                               [&](int each) { return known[each] == position++; });
        };
        if (switches % 100 == 0)
            CHECK(eventually(all_know));
    }

    // Each must be told of its removal, whether it is asleep or between two waits.
    for (int id = 0; id < count; ++id) {
        CHECK(admin.tell(CONTAINER_UNREGISTER, id) == 0);
        CHECK(waiters[id].get() == -ENOENT);
    }
}

TEST_CASE_FIXTURE(EmptyStack, "only waiters whose position has changed wake") {
    fill({1, 2, 3});
    Sleeper in_ioctl = sleep_on(1);
    Sleeper in_poll = sleep_on(1, O_NONBLOCK);
    const long sleeps = in_ioctl.sleeps() + in_poll.sleeps();

    for (const int id : {2, 3, 2, 3}) {
        Sleeper moved = sleep_on(id);
        CHECK(admin.tell(CONTAINER_SET_FRONT_ID, id) == 0);
        CHECK(moved.result() == 2);
    }
    CHECK(eventually([&] { return in_ioctl.asleep() && in_poll.asleep(); }));
    CHECK(in_ioctl.sleeps() + in_poll.sleeps() == sleeps);

    CHECK(admin.tell(CONTAINER_SET_FRONT_ID, 1) == 0);
    CHECK(in_ioctl.result() == 2);
    CHECK(in_poll.result() == 2);
}

TEST_CASE_FIXTURE(EmptyStack, "threads asleep on one file all wake") {
    fill({1, 2});
    REQUIRE(admin.ask(CONTAINER_GET_STACK_POS, 1) == 0);
    Sleeper first([&] { return next_position(admin, 1); });
    Sleeper second([&] { return next_position(admin, 1); });
    CHECK(admin.tell(CONTAINER_SET_FRONT_ID, 1) == 0);
    CHECK(first.result() == 1);
    CHECK(second.result() == 1);
}

TEST_CASE_FIXTURE(EmptyStack,
                  "a waiter learns of its id's removal even if the id is back at once") {
    fill({1});
    Sleeper waiter = sleep_on(1);
    CHECK(admin.tell(CONTAINER_UNREGISTER, 1) == 0);
    CHECK(admin.tell(CONTAINER_REGISTER, 1) == 0);
    CHECK(waiter.result() == -ENOENT);
}

TEST_CASE_FIXTURE(EmptyStack, "a signal interrupts a wait") {
    fill({1});
    struct sigaction action {};
    action.sa_handler = [](int) {};
    REQUIRE(::sigaction(SIGUSR1, &action, nullptr) == 0);
    Sleeper waiter = sleep_on(1);
    CHECK(::tgkill(::getpid(), waiter.thread_id(), SIGUSR1) == 0);
    CHECK(waiter.result() == -EINTR);
}
