// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

/// Computes the order that windows should be in, without any display server.
namespace condroid::display {

using WindowId = std::uint32_t;

struct BandedWindow {
    WindowId id;
    /// The position of the window's container in the stack. A window without one is never moved.
    std::optional<int> band;

    bool operator==(const BandedWindow&) const = default;
};

/// Windows from the bottom up. They are in order if no window has a lower band than one below it.
using WindowOrder = std::vector<BandedWindow>;

/// The order after a switch. The windows that have a band are sorted among the positions that they
/// hold, so the new front is as visible among the other windows as the old one was. Windows of one
/// band keep their order.
WindowOrder sort_by_band(WindowOrder windows);
/// The order after a client has raised a window too high. Each such window is lowered to just below
/// the first window of a higher band, and none is raised. Windows of one band keep their order.
WindowOrder lower_misplaced(const WindowOrder& windows);

struct Move {
    WindowId window;
    /// Whether the window goes directly above `sibling`, or directly below it.
    bool above;
    WindowId sibling;
};

/// Returns at most one move for each window that has a band. `to` must be the result of
/// sort_by_band() or lower_misplaced() for `from`.
std::vector<Move> moves_between(const WindowOrder& from, const WindowOrder& to);

} // namespace condroid::display
