// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "hardware/sources/route.h"

#include <doctest/doctest.h>

/// What the unit tests of feeds have in common.
namespace condroid::hardware::testing {

inline doctest::Approx near(double value, double tolerance = 1e-4) {
    return doctest::Approx(value).epsilon(tolerance / (1 + std::abs(value)));
}

inline double seconds_of(Time time) {
    return std::chrono::duration<double>(time).count();
}

template <typename Value>
std::vector<double> times_of(const std::vector<Timed<Value>>& list) {
    std::vector<double> times;
    times.reserve(list.size());
    for (const Timed<Value>& entry : list)
        times.push_back(std::round(seconds_of(entry.at) * 1000) / 1000);
    return times;
}

inline FeedView view_of(const std::string& file) {
    return FeedView::of(std::as_bytes(std::span(file))).value();
}

inline Route route_of(std::string_view text, const RouteOptions& options = {}) {
    return plan_route(read_track(TextFile::decode("file", text)), options);
}

/// Returns "CAUSE; FIX", or "" if the action succeeds.
template <typename Kind = Error, typename Action>
std::string refusal_of(Action action) {
    try {
        action();
        return "";
    } catch (const Kind& error) {
        return error.what() + ("; " + error.fix());
    }
}

inline void check_contains(const std::string& text, const std::string& part) {
    CHECK_MESSAGE(text.find(part) != std::string::npos, "'", text, "' lacks '", part, "'");
}

} // namespace condroid::hardware::testing
