// SPDX-License-Identifier: Apache-2.0
#include "front/display/window_order.h"

#include <algorithm>
#include <iterator>

namespace condroid::display {

WindowOrder sort_by_band(WindowOrder windows) {
    WindowOrder banded;
    std::copy_if(windows.begin(), windows.end(), std::back_inserter(banded),
                 [](const BandedWindow& window) { return window.band.has_value(); });
    std::stable_sort(banded.begin(), banded.end(),
                     [](const BandedWindow& a, const BandedWindow& b) { return a.band < b.band; });

    auto next = banded.begin();
    for (BandedWindow& window : windows)
        if (window.band)
            window = *next++;
    return windows;
}

WindowOrder lower_misplaced(const WindowOrder& windows) {
    WindowOrder order;
    std::optional<int> highest;
    for (const BandedWindow& window : windows) {
        auto position = order.end();
        if (window.band && window.band < highest)
            position = std::find_if(order.begin(), order.end(), [&](const BandedWindow& other) {
                return other.band > window.band;
            });
        order.insert(position, window);
        highest = std::max(highest, window.band);
    }
    return order;
}

std::vector<Move> moves_between(const WindowOrder& from, const WindowOrder& to) {
    const auto first = std::mismatch(to.begin(), to.end(), from.begin()).first;
    const auto last = std::mismatch(to.rbegin(), to.rend(), from.rbegin()).first.base();

    std::vector<Move> moves;
    for (auto window = first; window < last; ++window) {
        if (!window->band)
            continue;
        if (window == to.begin())
            moves.push_back({window->id, false, from.front().id});
        else
            moves.push_back({window->id, true, std::prev(window)->id});
    }
    return moves;
}

} // namespace condroid::display
