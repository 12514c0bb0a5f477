// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/iio_sensor.h"

#include "base/error.h"
#include "hardware/feed/values.h"
#include "hardware/sources/words.h"

namespace condroid::hardware {
namespace {

struct IioType {
    Channel sensor;
    const char* name;
    /// How many of Android's units are one of IIO's.
    double factor;
};

/// Of two rows for a sensor, the first is preferred.
constexpr std::array iio_types{
    IioType{Channel::accelerometer, "accel", 1}, IioType{Channel::gyroscope, "anglvel", 1},
    IioType{Channel::magnetometer, "magn", 100}, // gauss
    IioType{Channel::light, "illuminance", 1},   IioType{Channel::light, "intensity_both", 1},
    IioType{Channel::proximity, "proximity", 1}, IioType{Channel::pressure, "pressure", 10}, // kPa
    IioType{Channel::step_counter, "steps", 1},
};

} // namespace

std::optional<IioSensor> IioSensor::find(Channel sensor, const std::vector<IioDevice>& devices) {
    std::optional<IioSensor> in_base;
    for (const IioType& type : iio_types)
        for (const IioDevice& device : devices) {
            // A sensor hub's "gravity" has the channels of an accelerometer, but not its motion.
            if (type.sensor != sensor || device.name() == "gravity")
                continue;
            IioSensor candidate(sensor, device);
            if (!candidate.add_axes(type.name))
                continue;
            if (!device.is_in_base())
                return candidate;
            if (!in_base)
                in_base = std::move(candidate);
        }
    return in_base;
}

IioSensor::IioSensor(Channel sensor, IioDevice device)
    : sensor_(sensor), device_(std::move(device)) {}

/// Returns whether the device can serve as this sensor.
bool IioSensor::add_axes(const std::string& type) {
    const std::size_t count = value_count(sensor_);
    for (std::size_t axis = 0; axis < count; ++axis) {
        const auto channel = device_.channel(count == 1 ? type : type + '_' + "xyz"[axis]);
        if (!channel)
            return false;
        axes_.push_back({*channel});
    }
    if (sensor_ == Channel::accelerometer)
        udev_matrix_ = device_.udev_property("ACCEL_MOUNT_MATRIX");
    if (sensor_ == Channel::step_counter)
        axes_[0].channel.enable();
    if (sensor_ != Channel::proximity)
        return true;
    // A proximity has no unit, so it means nothing without the level from which an object is near.
    const auto level = device_.udev_property("PROXIMITY_NEAR_LEVEL");
    near_level_ = level ? parse_decimal(*level) : axes_[0].channel.number("nearlevel");
    return near_level_ > 0;
}

/// Reads "1, 0, 0; 0, 1, 0; 0, 0, 1".
IioSensor::Matrix IioSensor::parse_matrix(std::string_view text) {
    const auto wrong = [&] {
        return Error(excerpt(text) + " is not a mount matrix",
                     "correct ACCEL_MOUNT_MATRIX in udev");
    };
    Matrix matrix{};
    const std::vector<std::string_view> rows = split(text, ';');
    if (rows.size() != matrix.size())
        throw wrong();
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const std::vector<std::string_view> cells = split(rows[row], ',');
        if (cells.size() != matrix.size())
            throw wrong();
        for (std::size_t column = 0; column < cells.size(); ++column) {
            const auto number = parse_decimal(trim(cells[column]));
            if (!number)
                throw wrong();
            matrix.at(row).at(column) = *number;
        }
    }
    return matrix;
}

// A device that lies on its back reads +g on the z axis in Android, in the kernel's binding for
// device trees, and in a Chromebook. It reads -g in Windows, and so in the sensor hubs and the
// firmware of PCs, and with the matrices in udev's database.
bool IioSensor::reports_gravity() const {
    return sensor_ == Channel::accelerometer &&
           (udev_matrix_ ||
            !(device_.is_in_device_tree() || device_.name().starts_with("cros-ec")));
}

void IioSensor::read_calibration() {
    for (Axis& axis : axes_) {
        axis.offset = axis.channel.number("offset").value_or(0);
        axis.scale = axis.channel.number("scale").value_or(1);
    }
    std::optional<std::string> mounting = udev_matrix_;
    if (axes_.size() > 1 && !mounting)
        mounting = axes_[0].channel.text("mount_matrix");
    for (const char* attribute : {"in_mount_matrix", "mount_matrix"})
        if (axes_.size() > 1 && !mounting)
            mounting = device_.text(attribute);

    Matrix matrix = parse_matrix(mounting.value_or("1, 0, 0; 0, 1, 0; 0, 0, 1"));
    const double factor = std::ranges::find(iio_types, sensor_, &IioType::sensor)->factor *
                          (reports_gravity() ? -1 : 1);
    for (auto& row : matrix)
        for (double& cell : row)
            cell *= factor;
    to_android_ = matrix;
}

Values IioSensor::read() {
    if (near_level_) {
        const IioChannel& channel = axes_[0].channel;
        const auto raw = channel.number("raw");
        return {(raw ? raw : channel.number("input")) >= near_level_ ? 0 : range_of(sensor_)};
    }
    if (!to_android_)
        read_calibration();
    std::array<double, 3> turned{};
    for (std::size_t column = 0; column < axes_.size(); ++column) {
        const Axis& axis = axes_[column];
        // The driver has scaled `input` already.
        const auto input = axis.channel.number("input");
        const double value =
            input ? *input : (axis.channel.number("raw").value() + axis.offset) * axis.scale;
        for (std::size_t row = 0; row < axes_.size(); ++row)
            turned.at(row) += to_android_.value().at(row).at(column) * value;
    }
    const double range = range_of(sensor_);
    Values values{};
    std::ranges::transform(turned, values.begin(), [&](double value) {
        return static_cast<float>(std::clamp(value, axes_.size() > 1 ? -range : 0, range));
    });
    return values;
}

} // namespace condroid::hardware
