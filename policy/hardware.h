// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// The HALs that the host can serve to a container, and the kinds of data that they give.
namespace condroid {

/// The numbers are stored, so add new values only at the end.
enum class Hal : std::uint8_t { gps, sensors, camera };

struct HalRow {
    Hal hal;
    std::string_view name;    ///< as users write it
    std::string_view service; ///< as Android looks it up
};

inline constexpr std::array hal_table{
    HalRow{Hal::gps, "gps", "android.hardware.gnss.IGnss/default"},
    HalRow{Hal::sensors, "sensors", "android.hardware.sensors.ISensors/default"},
    HalRow{Hal::camera, "camera", "android.hardware.camera.provider.ICameraProvider/condroid/0"},
};

constexpr const HalRow& row_of(Hal hal) {
    return hal_table.at(static_cast<std::size_t>(hal));
}

/// The service behind `cmd condroid`, which every container with a HAL gets too.
inline constexpr std::string_view shell_service = "condroid";

/// The uid of a container's worker, as the container numbers it. It is Android's `nobody`.
inline constexpr std::uint32_t worker_uid = 9999;

/// A set of HALs.
struct Hardware {
    /// Takes names that are separated by commas, or "none". Throws UsageError.
    static Hardware parse(std::string_view list);

    bool has(Hal hal) const { return bits >> static_cast<unsigned>(hal) & 1; }
    void add(Hal hal) { bits |= 1U << static_cast<unsigned>(hal); }
    explicit operator bool() const { return bits != 0; }
    /// Whether the container's worker registers this name.
    bool serves(std::string_view service) const;
    std::vector<std::string> names() const;
    bool operator==(const Hardware&) const = default;

    std::uint32_t bits = 0;
};

/// What one feed can give: the position, one sensor's values, or one camera's pictures.
/// The numbers are stored, so add new values only at the end.
enum class Channel : std::uint8_t {
    gps,
    accelerometer,
    gyroscope,
    magnetometer,
    light,
    proximity,
    pressure,
    step_counter,
    back_camera,
    front_camera,
};

inline constexpr std::array<std::string_view, 10> channel_names{
    "gps",       "accelerometer", "gyroscope",    "magnetometer", "light",
    "proximity", "pressure",      "step-counter", "back-camera",  "front-camera"};

constexpr std::size_t index_of(Channel channel) {
    return static_cast<std::size_t>(channel);
}

constexpr std::string_view name_of(Channel channel) {
    return channel_names.at(index_of(channel));
}

constexpr Hal hal_of(Channel channel) {
    return channel == Channel::gps          ? Hal::gps
           : channel < Channel::back_camera ? Hal::sensors
                                            : Hal::camera;
}

inline constexpr auto all_channels = [] {
    std::array<Channel, channel_names.size()> channels{};
    for (std::size_t index = 0; index < channels.size(); ++index)
        channels[index] = static_cast<Channel>(index);
    return channels;
}();

inline constexpr std::span<const Channel> sensor_channels = std::span(all_channels).subspan(1, 7);
inline constexpr std::span<const Channel> camera_channels = std::span(all_channels).subspan(8, 2);

/// An underscore may stand for the hyphen.
std::optional<Channel> channel_named(std::string_view name);

} // namespace condroid
