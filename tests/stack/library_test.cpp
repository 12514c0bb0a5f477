// SPDX-License-Identifier: Apache-2.0
#include "container/Container.h"
#include "container/Layers.h"
#include "tests/stack/support.h"

#include <mutex>

using namespace android;
using namespace condroid::test;

TEST_CASE_FIXTURE(EmptyStack, "the library's calls and their errors") {
    CHECK(getCurrentContainer() == 0);
    CHECK(getContainerOfProcess(::getpid()) == 0);
    CHECK(getFrontContainer() == -ENOENT);
    CHECK(isCurrentContainerTheFront() == 0);
    CHECK(registerContainer(1024) == -EINVAL);
    CHECK(setFrontContainer(7) == -ENOENT);
    CHECK(waitForNewPosition(7) == -ENOENT);

    CHECK(registerContainer(7) == 0);
    CHECK(registerContainer(0) == 0);
    CHECK(getFrontContainer() == 7);
    CHECK(getContainerPosition(0) == 0);
    CHECK(setFrontContainer(0) == 0);
    CHECK(isCurrentContainerTheFront() == 1);
    CHECK(waitForNewPosition(0) == 1);

    std::vector<int> ids(kMaxContainers, -1);
    CHECK(getAvailableContainers(nullptr, 0) == 2);
    CHECK(getAvailableContainers(nullptr) == -EFAULT);
    CHECK(getAvailableContainers(ids.data(), 1) == -ERANGE);
    CHECK(ids[0] == -1);
    CHECK(getAvailableContainers(ids.data(), 2) == 2);
    CHECK(getAvailableContainers(ids.data()) == 2);
    ids.resize(3);
    CHECK(ids == std::vector{7, 0, -1});
    CHECK(unregisterContainer(7) == 0);
    CHECK(getContainerPosition(7) == -ENOENT);
}

TEST_CASE_FIXTURE(EmptyStack, "neither another thread nor a child makes a thread miss a change") {
    fill({1, 2});
    REQUIRE(getContainerPosition(1) == 0);
    REQUIRE(setFrontContainer(1) == 0);
    CHECK(std::async(std::launch::async, waitForNewPosition, 1).get() == 1);
    CHECK(in_child([] { return waitForNewPosition(1); }) == 1);
    CHECK(waitForNewPosition(1) == 1);
}

TEST_CASE_FIXTURE(EmptyStack, "a watcher times out, wakes and is cancelled") {
    fill({1, 2});
    PositionWatcher watcher(1);
    CHECK(watcher.wait(0) == 0);
    CHECK(watcher.wait(0) == -ETIMEDOUT);
    CHECK(watcher.wait(20) == -ETIMEDOUT);

    Sleeper woken([&] { return watcher.wait(600000); });
    CHECK(setFrontContainer(1) == 0);
    CHECK(woken.result() == 1);

    Sleeper first([&] { return watcher.wait(); });
    Sleeper second([&] { return watcher.wait(); });
    watcher.cancel();
    CHECK(first.result() == -ECANCELED);
    CHECK(second.result() == -ECANCELED);
    CHECK(watcher.wait() == -ECANCELED);
}

TEST_CASE_FIXTURE(EmptyStack, "a window manager's surfaces follow its container") {
    fill({1, 2});
    std::mutex mutex;
    std::vector<int> applied;
    const auto reaches = [&](const std::vector<int>& wanted) {
        return eventually([&] {
            const std::lock_guard lock(mutex);
            return applied == wanted;
        });
    };
    LayerAdjuster layers([&](LayerAdjuster::Surface, int z) {
        const std::lock_guard lock(mutex);
        applied.push_back(z);
    });
    const auto follow = [&](int position) { layers.setPosition(position); };

    PositionThread thread;
    REQUIRE(thread.start(follow) == 0);
    CHECK(thread.start(follow) == -EALREADY);
    CHECK(admin.stack() == std::vector{0, 1, 2});
    layers.setLayer(1, 7);
    setFrontContainer(0);
    CHECK(reaches({7, 2000007}));

    thread.stop();
    setFrontContainer(1);
    CHECK(layers.adjustment() == 2000000);
    REQUIRE(thread.start(follow) == 0);
    unregisterContainer(0);
    CHECK(reaches({7, 2000007, 1000007, -999993}));
}
