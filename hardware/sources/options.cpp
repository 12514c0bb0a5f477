// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/options.h"

#include "hardware/feed/values.h"
#include "hardware/sources/track.h"
#include "hardware/sources/words.h"

#include <fmt/format.h>

namespace condroid::hardware {

double parse_speed(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, double>, 9> units{{{"m/s", 1},
                                                                        {"km/h", 1 / 3.6},
                                                                        {"kmh", 1 / 3.6},
                                                                        {"kph", 1 / 3.6},
                                                                        {"mph", 0.44704},
                                                                        {"kn", knot},
                                                                        {"kt", knot},
                                                                        {"knots", knot},
                                                                        {"", 1}}};
    const std::string lower = lower_case(trim(text));
    for (const auto& [unit, factor] : units) {
        const auto number = lower.ends_with(unit)
                                ? parse_decimal(trim(lower.substr(0, lower.size() - unit.size())))
                                : std::nullopt;
        if (!number)
            continue;
        if (const double speed = *number * factor; speed >= 0.01 && speed <= 10'000)
            return speed;
        throw UsageError(fmt::format("the speed {} is out of range", excerpt(text)),
                         "give one from 0.01 to 10000 m/s");
    }
    throw UsageError(excerpt(text) + " is not a speed",
                     "give metres a second, or a number with its unit: 50km/h, 30mph or 12kn");
}

speed_t parse_baud(std::string_view text) {
    constexpr std::array<std::uint64_t, 11> rates{1200,  2400,   4800,   9600,   19200, 38400,
                                                  57600, 115200, 230400, 460800, 921600};
    constexpr std::array<speed_t, rates.size()> constants{
        B1200, B2400, B4800, B9600, B19200, B38400, B57600, B115200, B230400, B460800, B921600};
    const auto* rate = std::ranges::find(rates, parse_number(trim(text)).value_or(0));
    if (rate == rates.end())
        throw UsageError(excerpt(text) + " is not a baud rate",
                         fmt::format("choose from {}", fmt::join(rates, ", ")));
    return constants.at(rate - rates.begin());
}

GpsdAddress GpsdAddress::parse(std::string_view text) {
    GpsdAddress address;
    if (text == "true")
        return address;
    std::string_view host = text;
    // Without brackets, a second colon shows an IPv6 address that has no port.
    if (const std::size_t colon = text.rfind(':');
        colon != std::string_view::npos &&
        (text.find(':') == colon || text.substr(0, colon).ends_with(']'))) {
        host = text.substr(0, colon);
        address.port = text.substr(colon + 1);
    }
    if (host.starts_with('[') && host.ends_with(']'))
        host = host.substr(1, host.size() - 2);
    address.host = host;

    const std::uint64_t port = parse_number(address.port).value_or(0);
    if (port == 0 || port > 65'535 || host.empty() || host.size() > 253 ||
        lower_case(host).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_:%") !=
            std::string::npos)
        throw UsageError(excerpt(text) + " is not an address of gpsd",
                         "give HOST, HOST:PORT or [IPv6]:PORT, such as localhost:2947");
    return address;
}

std::string GpsdAddress::text() const {
    return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" + port;
}

std::set<Channel> iio_channels(const FeedSource& source) {
    if (const auto sensor = source.find("sensor"); sensor != source.end())
        return {parse_sensor(sensor->second)};
    return {sensor_channels.begin(), sensor_channels.end()};
}

} // namespace condroid::hardware
