// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"
#include "hardware/sources/program/iio_device.h"

namespace condroid::hardware {

/// One of the host's sensors, read in Android's units and axes.
class IioSensor {
public:
    /// Prefers a device in a laptop's display to one in its base. Throws Error.
    static std::optional<IioSensor> find(Channel sensor, const std::vector<IioDevice>& devices);

    /// This may block for seconds. Throws Error.
    Values read();

private:
    using Matrix = std::array<std::array<double, 3>, 3>;
    struct Axis {
        IioChannel channel;
        double offset = 0;
        double scale = 1;
    };

    IioSensor(Channel sensor, IioDevice device);
    static Matrix parse_matrix(std::string_view text);
    bool add_axes(const std::string& type);
    void read_calibration();
    bool reports_gravity() const;

    Channel sensor_;
    IioDevice device_;
    std::vector<Axis> axes_;
    std::optional<std::string> udev_matrix_;
    std::optional<double> near_level_;
    /// From IIO's units and the chip's axes to Android's. The first reading sets it.
    std::optional<Matrix> to_android_;
};

} // namespace condroid::hardware
