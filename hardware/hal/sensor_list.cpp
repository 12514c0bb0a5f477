// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/sensor_list.h"

#include "hardware/feed/values.h"

#include <algorithm>

namespace condroid::hardware {

void write_sensor_list(binder::Parcel& reply) {
    constexpr std::uint32_t wake_up = 1;
    constexpr std::uint32_t on_change = 2;
    constexpr std::int32_t version = 1;
    constexpr float milliamperes = 0.1F;

    reply.word(sensor_table.size());
    for (const SensorRow& sensor : sensor_table)
        reply.parcelable([&] {
            const bool changes = reports_on_change(sensor.channel);
            // Android fills in the name of a standard type, and the permission that it needs.
            reply.int32(sensor.handle()).string(sensor.name).string("condroid-bpf").int32(version);
            reply.int32(sensor.type).string("");
            reply.float32(range_of(sensor.channel))
                .float32(sensor.resolution)
                .float32(milliamperes);
            reply.int32(changes ? 0 : static_cast<std::int32_t>(shortest_period.count()));
            reply.int32(0).int32(0).string(""); // There is no FIFO.
            reply.int32(static_cast<std::int32_t>(longest_period.count()));
            // SensorManager.getDefaultSensor() finds a proximity sensor only if that wakes up.
            reply.word((changes ? on_change : 0) |
                       (sensor.channel == Channel::proximity ? wake_up : 0));
        });
}

SensorEvent SensorEvent::reading(const SensorRow& sensor, const Values& values, Time now) {
    constexpr std::uint32_t high_accuracy = 3;
    const auto word = [&](std::size_t axis) { return std::bit_cast<std::uint32_t>(values[axis]); };
    if (value_count(sensor.channel) == 3)
        return {now,
                sensor.handle(),
                sensor.type,
                Payload::vector,
                {word(0), word(1), word(2), high_accuracy}};
    if (sensor.channel != Channel::step_counter)
        return {now, sensor.handle(), sensor.type, Payload::scalar, {word(0)}};
    // The count has 64 bits, of which the upper half stays zero.
    const float steps = values[0] > 0 ? std::min(values[0], range_of(sensor.channel)) : 0;
    return {now,
            sensor.handle(),
            sensor.type,
            Payload::step_count,
            {static_cast<std::uint32_t>(steps)}};
}

SensorEvent SensorEvent::flush_complete(const SensorRow& sensor) {
    constexpr std::int32_t meta_data_type = 0;
    constexpr std::uint32_t flush_is_complete = 1;
    return {{}, sensor.handle(), meta_data_type, Payload::meta, {flush_is_complete}};
}

} // namespace condroid::hardware
