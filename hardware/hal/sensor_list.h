// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/parcel.h"
#include "hardware/feed/reading.h"

/// The sensors that a container has, and their events, as android.hardware.sensors encodes them.
namespace condroid::hardware {

struct SensorRow {
    Channel channel;
    std::string_view name;
    std::int32_t type;
    float resolution;

    std::int32_t handle() const { return static_cast<std::int32_t>(channel); }
};

/// When a HAL comes back with another list, Android aborts system_server. A worker of a later
/// version may follow this one in a running container, so nothing that the list says may change.
inline constexpr std::array sensor_table{
    SensorRow{Channel::accelerometer, "Accelerometer", 1, 0.001F},
    SensorRow{Channel::gyroscope, "Gyroscope", 4, 0.0001F},
    SensorRow{Channel::magnetometer, "Magnetometer", 2, 0.01F},
    SensorRow{Channel::light, "Light sensor", 5, 1},
    SensorRow{Channel::proximity, "Proximity sensor", 8, 1},
    SensorRow{Channel::pressure, "Barometer", 6, 0.01F},
    SensorRow{Channel::step_counter, "Step counter", 19, 1},
};

/// The time between two events of a sensor is within these.
inline constexpr std::chrono::microseconds shortest_period{5'000};
inline constexpr std::chrono::microseconds longest_period{1'000'000};

/// Writes the array of SensorInfo.
void write_sensor_list(binder::Parcel& reply);

/// An android.hardware.sensors.Event, which has the same layout on every processor.
struct SensorEvent {
    /// These are the tags of the union EventPayload.
    enum class Payload : std::uint64_t { vector = 0, meta = 3, scalar = 4, step_count = 5 };

    static SensorEvent reading(const SensorRow& sensor, const Values& values, Time now);
    static SensorEvent flush_complete(const SensorRow& sensor);

    Time timestamp;
    std::int32_t handle;
    std::int32_t type;
    Payload payload;
    std::array<std::uint32_t, 18> words;
};

static_assert(sizeof(SensorEvent) == 96);

} // namespace condroid::hardware
