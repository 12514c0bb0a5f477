// SPDX-License-Identifier: Apache-2.0
#include "container/Layers.h"

#include <climits>
#include <doctest/doctest.h>
#include <stdexcept>
#include <utility>
#include <vector>

using android::LayerAdjuster;

namespace {

struct Compositor {
    std::vector<int> applied;
    std::function<void()> meanwhile = [] {};
    LayerAdjuster layers{[this](LayerAdjuster::Surface, int z) {
        meanwhile();
        applied.push_back(z);
    }};

    std::vector<int> take() { return std::exchange(applied, {}); }
};

} // namespace

TEST_CASE_FIXTURE(Compositor, "a surface is updated when, and only when, its Z has to change") {
    layers.setPosition(2);
    layers.setLayer(1, 5);
    layers.setLayer(2, 0);
    CHECK(take() == std::vector{2000005, 2000000});

    layers.setPosition(2);
    layers.setLayer(1, 5);
    CHECK(take().empty());

    layers.setLayer(1, 6);
    layers.removeSurface(2);
    layers.setPosition(0);
    CHECK(take() == std::vector{2000006, 6});
}

TEST_CASE_FIXTURE(Compositor, "no layer or position leads into another container's band") {
    layers.setLayer(1, INT_MAX);
    layers.setLayer(2, INT_MIN);
    CHECK(take() == std::vector{-1, -1000000});
    layers.setPosition(1023);
    CHECK(take() == std::vector{1023999999, 1023000000});
    layers.setPosition(INT_MAX);
    layers.setPosition(-2);
    CHECK(take() == std::vector{-1, -1000000});
}

TEST_CASE_FIXTURE(Compositor, "an update that failed is tried again") {
    layers.setLayer(1, 1);
    layers.setLayer(2, 2);
    take();
    meanwhile = [&] {
        if (!applied.empty())
            throw std::runtime_error("no compositor");
    };
    CHECK_THROWS(layers.setPosition(1));
    CHECK(take() == std::vector{1000001});
    layers.setPosition(1);
    CHECK(take() == std::vector{1000002});
}

TEST_CASE_FIXTURE(Compositor, "surfaces may be removed during an update") {
    for (const int surface : {1, 2, 3})
        layers.setLayer(surface, surface);
    take();
    meanwhile = [&] {
        layers.removeSurface(1);
        layers.removeSurface(2);
    };
    layers.setPosition(0);
    CHECK(take() == std::vector{1, 3});
}
