// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/route.h"

#include "hardware/sources/date_time.h"
#include "hardware/sources/gpx.h"
#include "hardware/sources/great_circle.h"
#include "hardware/sources/nmea_log.h"
#include "hardware/sources/nmea_sentence.h"
#include "hardware/sources/track_times.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

/// A longer pause between two recordings, in seconds, is not played.
constexpr double max_pause = 3600;
/// A leg that seems to take longer than a year shows that the device's clock was set.
constexpr double max_leg = 366 * seconds_per_day;
/// How far a straight line in degrees may be from the great circle, in metres.
constexpr double max_deviation = 1;
/// A leg of fewer metres is not split, and one of fewer than `least_move` has no direction.
constexpr double least_split = 100;
constexpr double least_move = 0.001;

/// Whether a worker, which interpolates the degrees, would leave the shortest way.
bool needs_split(const Fix& from, const Fix& middle, const Fix& to) {
    const Fix straight{.latitude = (from.latitude + to.latitude) / 2,
                       .longitude =
                           from.longitude + std::remainder(to.longitude - from.longitude, 360) / 2};
    return distance_between(middle, straight) > max_deviation;
}

/// Each step adds the entries from its start up to, but without, its end.
class RouteBuilder {
public:
    void travel(Fix from, const Fix& to, double seconds) {
        const double metres = distance_between(from, to);
        if (metres > least_split) {
            Fix middle = halfway_between(from, to);
            if (!std::isnan(to.altitude))
                middle.altitude = (from.altitude + to.altitude) / 2;
            if (needs_split(from, middle, to)) {
                travel(from, middle, seconds / 2);
                travel(middle, to, seconds / 2);
                return;
            }
        }
        if (std::isnan(from.speed))
            from.speed = static_cast<float>(metres / std::max(seconds, 1e-6));
        if (std::isnan(from.bearing) && metres >= least_move)
            from.bearing = bearing_between(from, to);
        add(from, seconds);
    }

    /// Stays for a second, after which the next step may begin anywhere.
    void jump(Fix from) {
        from.speed = 0;
        add(from, 1);
        points_.push_back({time_of_seconds(now_) - Time(1), points_.back().value});
    }

    void lose_fix(const Fix& from, double seconds) {
        const double kept = std::min(1.0, seconds / 2);
        add(from, kept);
        add({}, seconds - kept);
    }

    std::vector<Timed<Fix>> end_at(Fix last) {
        last.speed = 0;
        add(last, 0);
        return std::move(points_);
    }

private:
    void add(Fix fix, double seconds) {
        if (now_ + seconds > max_duration)
            throw Error("the route lasts more than ten years by this point",
                        "correct its time, or give a speed that is high enough");
        if (points_.size() >= max_route_points)
            throw Error(fmt::format("the route has more than {} points by this one, with those "
                                    "that long legs need",
                                    max_route_points),
                        "split the file");
        if (!std::isnan(fix.bearing))
            bearing_ = fix.bearing;
        else if (fix.is_valid())
            fix.bearing = bearing_;
        const Time at = time_of_seconds(now_);
        if (!points_.empty() && points_.back().at == at)
            points_.pop_back();
        points_.push_back({at, fix});
        now_ += seconds;
    }

    std::vector<Timed<Fix>> points_;
    double now_ = 0;
    float bearing_ = unknown;
};

void apply_options(Fix& fix, const RouteOptions& options) {
    if (std::isnan(fix.altitude))
        fix.altitude = options.altitude;
    if (std::isnan(fix.accuracy))
        fix.accuracy = options.accuracy;
    if (options.speed) {
        fix.speed = static_cast<float>(*options.speed);
        fix.bearing = unknown;
    }
}

} // namespace

Track read_track(const TextFile& file) {
    // Some loggers put a mark such as <12:00:00> before each sentence.
    std::string_view text = trim(file.text);
    const std::string_view first_line = take_line(text);
    const bool is_xml =
        first_line.starts_with('<') &&
        (first_line.find("gpx") != std::string_view::npos || Sentence::all_in(first_line).empty());
    return is_xml ? read_gpx(file) : read_nmea_log(file);
}

Route plan_route(Track track, const RouteOptions& options) {
    if (!options.speed)
        repair_times(track);
    for (TrackPoint& point : track.points)
        apply_options(point.fix, options);

    RouteBuilder builder;
    std::vector<std::size_t> jumps;
    const TrackPoint* to = &track.points.front();
    try {
        while (to != &track.points.back()) {
            const TrackPoint& from = *to++;
            const double seconds = to->time - from.time;
            if (options.speed) {
                builder.travel(from.fix, to->fix,
                               distance_between(from.fix, to->fix) / *options.speed);
            } else if (seconds < 0 || seconds > (to->may_follow_pause ? max_pause : max_leg)) {
                builder.jump(from.fix);
                jumps.push_back(to->line);
            } else if (to->follows_loss) {
                builder.lose_fix(from.fix, seconds);
            } else {
                builder.travel(from.fix, to->fix, seconds);
            }
        }
        if (!jumps.empty())
            track.notes.push_back(fmt::format(
                "{}:{}: the time goes back or pauses for over an hour, so the route jumps there{}",
                track.file, jumps[0],
                jumps.size() > 1 ? fmt::format(" ({} jumps in all)", jumps.size()) : ""));
        return {builder.end_at(to->fix), std::move(track.notes)};
    } catch (const Error& limit) {
        throw track.where(*to).error(limit.what(), limit.fix());
    }
}

} // namespace condroid::hardware
