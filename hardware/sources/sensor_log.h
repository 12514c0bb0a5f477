// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "hardware/feed/feed_file.h"

namespace condroid::hardware {

struct SensorLog {
    /// At least one sensor's. Every list ends at the time of the last row.
    std::map<Channel, std::vector<Timed<Values>>> samples;
    /// Remarks for the user.
    std::vector<std::string> notes;
};

/// Reads a recording in CSV. Its heading has `time`, in seconds, and columns such as
/// accelerometer_x and light. An empty cell means no new value. Throws Error with the line.
SensorLog read_sensor_log(const TextFile& file);

} // namespace condroid::hardware
