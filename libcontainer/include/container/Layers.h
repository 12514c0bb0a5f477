// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

/// What a window manager embeds so that the front container's windows are on top:
///
///     LayerAdjuster layers([](LayerAdjuster::Surface surface, int z) { ... });
///     PositionThread thread;
///     thread.start([&](int position) { layers.setPosition(position); });
///     layers.setLayer(surface, 21000);
namespace android {

/// The width of each container's band of Z values.
constexpr int kLayersPerContainer = 1000000;

/// Keeps the Z of each surface at its layer plus the container's adjustment. Thread-safe.
class LayerAdjuster {
public:
    /// A number that the caller chooses to identify a surface.
    using Surface = std::uint64_t;
    /// This is called under the adjuster's lock. If it throws, the next setPosition() tries again.
    using SetZ = std::function<void(Surface surface, int z)>;

    explicit LayerAdjuster(SetZ setZ);
    ~LayerAdjuster();

    /// Adds a surface or changes its layer. A layer outside 0 to 999,999 counts as the nearer end.
    void setLayer(Surface surface, int layer);
    void removeSurface(Surface surface);

    /// Updates each surface whose last adjustment differs from the one for `position`. A value
    /// that is no position, such as an error, puts the surfaces below every container's band.
    /// That is also where they are until the first call.
    void setPosition(int position);
    int adjustment() const;

private:
    struct State;
    const std::unique_ptr<State> state_;
};

/// Follows the position of the current container. Call it from one thread at a time.
class PositionThread {
public:
    /// Gets each new position. A negative errno, such as -ENOENT when the container has left the
    /// stack, is the last call. It must not throw, nor call this object.
    using Handler = std::function<void(int position)>;

    PositionThread();
    /// Calls stop().
    ~PositionThread();

    /// Registers the current container and calls `handler` with its position, then goes on calling
    /// it from a new thread. Returns 0, -EALREADY if not stopped, or an error of Container.h.
    int start(Handler handler);
    /// Returns when the handler has returned for the last time.
    void stop();

private:
    struct Run;
    std::unique_ptr<Run> run_;
};

} // namespace android
