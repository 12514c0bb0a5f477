// SPDX-License-Identifier: Apache-2.0
#include "container/Container.h"
#include "container/Layers.h"

#include <algorithm>
#include <climits>
#include <map>
#include <mutex>
#include <optional>

namespace android {
namespace {

static_assert(kMaxContainers <= INT_MAX / kLayersPerContainer);

constexpr int below_all = -kLayersPerContainer;

struct Placement {
    int layer = 0;
    std::optional<int> applied_adjustment;
};

} // namespace

struct LayerAdjuster::State {
    SetZ set_z;
    /// set_z may add and remove surfaces, so this is recursive, and no iterator is held across it.
    std::recursive_mutex mutex;
    std::map<Surface, Placement> surfaces;
    int adjustment = below_all;

    void update(Surface surface) {
        Placement& placement = surfaces.at(surface);
        if (placement.applied_adjustment == adjustment)
            return;
        placement.applied_adjustment = adjustment;
        try {
            set_z(surface, placement.layer + adjustment);
        } catch (...) {
            if (const auto found = surfaces.find(surface); found != surfaces.end())
                found->second.applied_adjustment.reset();
            throw;
        }
    }
};

LayerAdjuster::LayerAdjuster(SetZ setZ) : state_(new State{std::move(setZ)}) {}

LayerAdjuster::~LayerAdjuster() = default;

void LayerAdjuster::setLayer(Surface surface, int layer) {
    layer = std::clamp(layer, 0, kLayersPerContainer - 1);
    const std::lock_guard lock(state_->mutex);
    if (Placement& placement = state_->surfaces[surface]; placement.layer != layer)
        placement = {layer};
    state_->update(surface);
}

void LayerAdjuster::removeSurface(Surface surface) {
    const std::lock_guard lock(state_->mutex);
    state_->surfaces.erase(surface);
}

void LayerAdjuster::setPosition(int position) {
    const std::lock_guard lock(state_->mutex);
    const bool in_stack = position >= 0 && position < kMaxContainers;
    state_->adjustment = in_stack ? position * kLayersPerContainer : below_all;

    auto& surfaces = state_->surfaces;
    for (auto next = surfaces.begin(); next != surfaces.end();) {
        const Surface surface = next->first;
        state_->update(surface);
        next = surfaces.upper_bound(surface);
    }
}

int LayerAdjuster::adjustment() const {
    const std::lock_guard lock(state_->mutex);
    return state_->adjustment;
}

} // namespace android
