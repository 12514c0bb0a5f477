// SPDX-License-Identifier: Apache-2.0
#include "hardware/feed/values.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <charconv>
#include <fmt/format.h>
#include <numbers>

namespace condroid::hardware {
namespace {

// These two are to the east, to the north and up. The field is that of middle northern latitudes.
constexpr Values against_gravity{0, 0, 9.80665F};
constexpr Values earths_field{0, 22, -42};

struct NamedPose {
    std::string_view name;
    std::array<double, 3> angles;
};

/// In the upright ones, the back of the device faces north.
constexpr std::array named_poses{
    NamedPose{"portrait", {0, -90, 0}},
    NamedPose{"landscape", {-90, 0, -90}},
    NamedPose{"reverse-portrait", {180, 90, 0}},
    NamedPose{"reverse-landscape", {90, 0, 90}},
    NamedPose{"flat", {0, 0, 0}},
};

std::string quoted(std::string_view text) {
    return fmt::format("'{}'", printable(text.substr(0, 60)));
}

/// Returns none if anything else is in the text, or if a number is missing beside a comma.
std::vector<double> numbers_in(std::string_view text) {
    std::vector<double> numbers;
    for (const std::string_view item : split(text, ',')) {
        if (trim(item).empty())
            return {};
        for (const std::string_view word : split(item, ' ')) {
            if (const auto number = parse_decimal(trim(word)))
                numbers.push_back(*number);
            else if (!trim(word).empty())
                return {};
        }
    }
    return numbers;
}

double within(std::string_view what, double value, double least, double most) {
    if (!(value >= least && value <= most))
        throw UsageError(fmt::format("{} {} is out of range", what, value),
                         fmt::format("give a number from {} to {}", least, most));
    return value;
}

float checked_altitude(double metres) {
    return static_cast<float>(within("the altitude", metres, -12'000, 100'000));
}

float checked_accuracy(double metres) {
    return static_cast<float>(within("the accuracy", metres, 0.01, 100'000));
}

double metres_in(std::string_view text) {
    if (const auto number = parse_decimal(trim(text)))
        return *number;
    throw UsageError(quoted(text) + " is not a number", "give metres, such as 12.5");
}

/// Turns a vector of the world's axes into the device's.
Values seen_by_device(const Values& world, const std::array<double, 3>& angles) {
    std::array<double, 3> turned{world[0], world[1], world[2]};
    const auto turn = [&](std::size_t from, std::size_t to, double degrees) {
        const double angle = degrees * std::numbers::pi / 180;
        const double first = turned.at(from);
        turned.at(from) = first * std::cos(angle) - turned.at(to) * std::sin(angle);
        turned.at(to) = first * std::sin(angle) + turned.at(to) * std::cos(angle);
    };
    turn(0, 1, angles[0]);
    turn(1, 2, angles[1]);
    turn(0, 2, angles[2]);
    // A right angle gives 0, and not a remainder such as -6e-16.
    Values values{};
    std::ranges::transform(turned, values.begin(), [](double value) {
        return std::abs(value) < 1e-9 ? 0 : static_cast<float>(value);
    });
    return values;
}

} // namespace

std::optional<double> parse_decimal(std::string_view text) {
    // Maps and encyclopedias write the minus sign as U+2212.
    constexpr std::string_view minus_sign = "\u2212";
    double sign = 1;
    for (const std::string_view prefix : {std::string_view("+"), {"-"}, minus_sign})
        if (text.starts_with(prefix)) {
            sign = prefix == "+" ? 1 : -1;
            text.remove_prefix(prefix.size());
            break;
        }
    double value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc() || end != text.end() || text.starts_with('-') || !std::isfinite(value))
        return std::nullopt;
    return sign * value;
}

bool looks_like_numbers(std::string_view text) {
    text = trim(text);
    return parse_decimal(text.substr(0, text.find_first_of(", "))).has_value() &&
           std::ranges::none_of(text, [](char c) { return c == '/' || (c >= 'f' && c <= 'z'); });
}

Fix parse_position(std::string_view text) {
    const std::vector<double> numbers = numbers_in(text);
    if (numbers.size() < 2 || numbers.size() > 4)
        throw UsageError(quoted(text) + " is not a position",
                         "give the latitude and the longitude in degrees, such as 48.8584,2.2945");
    return {.latitude = within("the latitude", numbers[0], -90, 90),
            .longitude = within("the longitude", numbers[1], -180, 180),
            .altitude = numbers.size() > 2 ? checked_altitude(numbers[2]) : unknown,
            .accuracy = numbers.size() > 3 ? checked_accuracy(numbers[3]) : unknown};
}

float parse_altitude(std::string_view text) {
    return checked_altitude(metres_in(text));
}

float parse_accuracy(std::string_view text) {
    return checked_accuracy(metres_in(text));
}

Channel parse_sensor(std::string_view name) {
    if (const auto channel = channel_named(name); channel && hal_of(*channel) == Hal::sensors)
        return *channel;
    throw UsageError(
        quoted(name) + " is not a sensor",
        fmt::format("choose from {}",
                    fmt::join(std::span(channel_names).subspan(1, sensor_channels.size()), ", ")));
}

std::vector<Channel> parse_lens(std::optional<std::string_view> name) {
    if (!name)
        return {camera_channels.begin(), camera_channels.end()};
    if (name == "back" || name == "front")
        return {name == "back" ? Channel::back_camera : Channel::front_camera};
    throw UsageError(quoted(*name) + " is not a lens", "give back or front, or none for both");
}

Values parse_values(Channel sensor, std::string_view text) {
    const std::vector<double> numbers = numbers_in(text);
    const std::size_t count = value_count(sensor);
    const Values example = at_rest(sensor);
    if (numbers.size() != count)
        throw UsageError(
            fmt::format("{} takes {}, and not {}", name_of(sensor),
                        count == 1 ? "one number" : "three numbers", quoted(text)),
            fmt::format("write it as {}", fmt::join(std::span(example).first(count), ",")));
    Values values{};
    for (std::size_t axis = 0; axis < count; ++axis) {
        check_value(sensor, numbers[axis]);
        values.at(axis) = static_cast<float>(numbers[axis]);
    }
    return values;
}

// The step counter's is the greatest count that a float holds exactly.
float range_of(Channel sensor) {
    constexpr std::array<float, channel_names.size()> ranges{0,       160, 35,    4900,
                                                             200'000, 5,   1'300, 1 << 24};
    return ranges.at(index_of(sensor));
}

void check_value(Channel sensor, double value) {
    const double range = range_of(sensor);
    within(fmt::format("the {} value", name_of(sensor)), value,
           value_count(sensor) == 1 ? 0 : -range, range);
}

std::map<Channel, Values> parse_pose(std::string_view text) {
    std::array<double, 3> angles{};
    const std::vector<double> numbers = numbers_in(text);
    if (const auto* named = std::ranges::find(named_poses, trim(text), &NamedPose::name);
        named != named_poses.end())
        angles = named->angles;
    else if (numbers.size() == angles.size())
        std::ranges::transform(numbers, angles.begin(),
                               [](double angle) { return within("the angle", angle, -360, 360); });
    else
        throw UsageError(quoted(text) + " is not a pose",
                         "give portrait, landscape, reverse-portrait, reverse-landscape, flat, or "
                         "the azimuth, the pitch and the roll in degrees, such as 90,-30,0");
    return {{Channel::accelerometer, seen_by_device(against_gravity, angles)},
            {Channel::gyroscope, {}},
            {Channel::magnetometer, seen_by_device(earths_field, angles)}};
}

Values at_rest(Channel sensor) {
    switch (sensor) {
    case Channel::accelerometer:
        return against_gravity;
    case Channel::magnetometer:
        return earths_field;
    case Channel::light:
        return {300};
    case Channel::proximity:
        return {range_of(sensor)};
    case Channel::pressure:
        return {1013.25};
    default:
        return {};
    }
}

} // namespace condroid::hardware
