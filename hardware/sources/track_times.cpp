// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/track_times.h"

#include "hardware/sources/great_circle.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::hardware {
namespace {

using TrackPoints = std::vector<TrackPoint>;

bool has_time(const TrackPoint& point) {
    return !std::isnan(point.time);
}

void drop_repeated_points(TrackPoints& points) {
    const auto same = [](const TrackPoint& one, const TrackPoint& other) {
        return (one.time == other.time || (!has_time(one) && !has_time(other))) &&
               one.fix.latitude == other.fix.latitude && one.fix.longitude == other.fix.longitude;
    };
    points.erase(std::unique(points.begin(), points.end(), same), points.end());
}

void forget_stray_times(TrackPoints& points) {
    for (std::size_t index = 1; index + 1 < points.size(); ++index) {
        const double before = points[index - 1].time;
        const double after = points[index + 1].time;
        if (double& time = points[index].time; before < after && (time < before || time > after))
            time = unknown;
    }
}

void drop_ends_without_times(Track& track) {
    TrackPoints& points = track.points;
    const std::size_t count = points.size();
    while (!has_time(points.back()))
        points.pop_back();
    points.erase(points.begin(), std::ranges::find_if(points, has_time));
    if (points.size() < count)
        track.notes.push_back(fmt::format(
            "points without a time are left out at the ends of {}: {}; a speed plays all",
            track.file, count - points.size()));
}

/// Only the first and the last of these points have a time.
void time_by_distance(std::span<TrackPoint> points) {
    std::vector<double> metres{0};
    // The added millimetre keeps the times of two points at one place apart.
    for (std::size_t index = 1; index < points.size(); ++index)
        metres.push_back(metres.back() + 0.001 +
                         distance_between(points[index - 1].fix, points[index].fix));
    for (std::size_t index = 1; index + 1 < points.size(); ++index)
        points[index].time =
            std::lerp(points.front().time, points.back().time, metres[index] / metres.back());
}

void fill_missing_times(std::span<TrackPoint> points) {
    for (std::size_t known = 0, index = 1; index < points.size(); ++index) {
        if (!has_time(points[index]))
            continue;
        if (index > known + 1)
            time_by_distance(points.subspan(known, index - known + 1));
        known = index;
    }
}

void spread_equal_times(TrackPoints& points) {
    double step = 1;
    for (std::size_t first = 0, end = 0; first < points.size(); first = end) {
        const double time = points[first].time;
        while (end < points.size() && points[end].time == time)
            ++end;
        // The last ones go on at the pace of those before them.
        if (end < points.size() && points[end].time > time)
            step = std::min(1.0, (points[end].time - time) / static_cast<double>(end - first));
        for (std::size_t index = first; index < end; ++index)
            points[index].time += step * static_cast<double>(index - first);
    }
}

} // namespace

void repair_times(Track& track) {
    TrackPoints& points = track.points;
    drop_repeated_points(points);
    if (points.size() == 1) {
        points[0].time = 0;
        return;
    }
    const auto first = std::ranges::find_if(points, has_time);
    if (std::none_of(first, points.end(), [&](const TrackPoint& point) {
            return has_time(point) && point.time != first->time;
        }))
        throw track.where(points[0]).error(first == points.end()
                                               ? "the points have no times"
                                               : "the points have no two different times",
                                           "give a speed, such as 50km/h");
    drop_ends_without_times(track);
    forget_stray_times(points);
    fill_missing_times(points);
    spread_equal_times(points);
}

} // namespace condroid::hardware
