// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

/// The order that windows should be in. Nothing here knows of a display server.
namespace condroid::display {

using WindowId = std::uint32_t;

struct BandedWindow {
    WindowId id;
    /// Its container's position. A window with none is never moved.
    std::optional<int> band;

    bool operator==(const BandedWindow&) const = default;
};

/// Bottom first. It is in order if bands never fall from one window to a higher one.
using WindowOrder = std::vector<BandedWindow>;

/// For a switch: the banded windows trade places, so that the new front is as visible among the
/// other windows as the old one was. Each band keeps its own order.
WindowOrder trade_places(WindowOrder windows);
/// For a window that has got out of line: each sinks to just below the first of a higher band, and
/// none rises. Each band keeps its own order.
WindowOrder sink_strays(const WindowOrder& windows);

struct Move {
    WindowId window;
    /// Directly above `sibling`, or else directly below it.
    bool above;
    WindowId sibling;
};

/// At most one move for each banded window. `to` is what a function above made of `from`.
std::vector<Move> moves_between(const WindowOrder& from, const WindowOrder& to);

} // namespace condroid::display
