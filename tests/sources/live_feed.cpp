// SPDX-License-Identifier: Apache-2.0
/// `live_feed create FILE` makes the file of a live feed, and `live_feed show FILE` prints as JSON
/// what a worker would read from it now.
#include "base/file.h"
#include "hardware/feed/feed_file.h"

#include <fcntl.h>
#include <fmt/format.h>

using namespace condroid;
using namespace condroid::hardware;

namespace {

std::string json_number(double value) {
    return std::isnan(value) ? "null" : fmt::format("{:.5f}", value);
}

std::string json_position(const Position& position) {
    std::vector<std::string> sky;
    for (const Satellite& one : position.sky.in_view())
        sky.push_back(fmt::format("[{},{},{},{},{},{}]", static_cast<int>(one.constellation),
                                  one.id, one.used_in_fix, one.elevation, one.azimuth,
                                  one.strength));
    const Fix& fix = position.fix;
    return fmt::format(R"({{"latitude":{},"longitude":{},"altitude":{},"accuracy":{},"speed":{},)"
                       R"("bearing":{},"sky":[{}]}})",
                       json_number(fix.latitude), json_number(fix.longitude),
                       json_number(fix.altitude), json_number(fix.accuracy), json_number(fix.speed),
                       json_number(fix.bearing), fmt::join(sky, ","));
}

void show(const FeedView& view) {
    const Time now = boot_time();
    fmt::print(R"({{"fault":"{}")", view.fault());
    if (const auto position = view.position({}, now))
        fmt::print(R"(,"gps":{})", json_position(*position));
    for (const Channel sensor : sensor_channels)
        if (const auto values = view.values(sensor, {}, now))
            fmt::print(R"(,"{}":[{:.2f}])", name_of(sensor),
                       fmt::join(std::span(*values).first(value_count(sensor)), ","));
    fmt::print("}}\n");
}

} // namespace

int main(int count, char** arguments) try {
    if (count != 3)
        throw std::invalid_argument("usage: live_feed create|show FILE");
    if (std::string_view(arguments[1]) == "create")
        replace_file(arguments[2], encode_live_feed());
    else
        show(LiveFeed(open_file(arguments[2], O_RDWR).get()).view());
    return 0;
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
}
