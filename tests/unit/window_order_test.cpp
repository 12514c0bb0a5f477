// SPDX-License-Identifier: Apache-2.0
#include "front/display/window_order.h"

#include <algorithm>
#include <doctest/doctest.h>
#include <string>

using namespace condroid::display;

namespace {

/// Each character is a window, from the bottom up: its band, or a dot if it has none.
WindowOrder parse(const std::string& bands) {
    WindowOrder order;
    for (const char band : bands)
        order.push_back({static_cast<WindowId>(order.size()),
                         band == '.' ? std::nullopt : std::optional(band - '0')});
    return order;
}

std::string print(const WindowOrder& order) {
    std::string bands;
    for (const BandedWindow& window : order)
        bands += window.band ? static_cast<char>('0' + *window.band) : '.';
    return bands;
}

WindowOrder after_moves(WindowOrder order, const std::vector<Move>& moves) {
    const auto find = [&](WindowId id) {
        return std::find_if(order.begin(), order.end(), [&](auto& each) { return each.id == id; });
    };
    for (const Move& move : moves) {
        const BandedWindow window = *find(move.window);
        REQUIRE(window.band);
        REQUIRE(move.window != move.sibling);
        order.erase(find(move.window));
        order.insert(find(move.sibling) + move.above, window);
    }
    return order;
}

WindowOrder only(WindowOrder order, std::optional<int> band) {
    std::erase_if(order, [&](const BandedWindow& window) { return window.band != band; });
    return order;
}

void check_arrangement(const WindowOrder& before, const WindowOrder& after) {
    std::string bands = print(after);
    std::erase(bands, '.');
    REQUIRE(std::is_sorted(bands.begin(), bands.end()));
    for (const auto band : {std::optional<int>(), {0}, {1}, {2}})
        REQUIRE(only(before, band) == only(after, band));
    REQUIRE(after_moves(before, moves_between(before, after)) == after);
    REQUIRE(moves_between(after, lower_misplaced(after)).empty());
}

} // namespace

TEST_CASE("the host's windows stay put in a switch, and lowering a window raises no other") {
    CHECK(print(sort_by_band(parse("1.0"))) == "0.1");
    CHECK(print(lower_misplaced(parse("01.0"))) == "001.");
}

TEST_CASE("every arrangement of up to six windows is put in order") {
    std::vector<std::string> cases{""};
    for (std::size_t index = 0; index < cases.size(); ++index) {
        const std::string bands = cases[index];
        const WindowOrder order = parse(bands);
        check_arrangement(order, sort_by_band(order));
        check_arrangement(order, lower_misplaced(order));
        if (bands.size() < 6)
            for (const char band : {'.', '0', '1', '2'})
                cases.push_back(bands + band);
    }
}
