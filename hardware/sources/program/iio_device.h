// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

struct iio_channel;
struct iio_context;
struct iio_device;

/// The host's IIO devices, as libiio and udev describe them. Every function throws Error.
namespace condroid::hardware {

class IioChannel {
public:
    explicit IioChannel(const iio_channel* channel) : channel_(channel) {}

    /// Returns nothing if the channel has no such attribute.
    std::optional<std::string> text(const char* attribute) const;
    std::optional<double> number(const char* attribute) const;
    /// Switches the channel on, if it has a switch, as a step counter does.
    void enable() const;

private:
    const iio_channel* channel_;
};

class IioDevice {
public:
    /// The devices keep libiio's context alive.
    static std::vector<IioDevice> all();

    /// The driver's name for the device.
    std::string name() const;
    /// Returns nothing if the device has no such attribute.
    std::optional<std::string> text(const char* attribute) const;
    /// Finds an input that can be polled, such as "accel_x", also if it has the index 0.
    std::optional<IioChannel> channel(const std::string& id) const;

    /// Whether the device is in the half of a laptop that has the keyboard.
    bool is_in_base() const;
    bool is_in_device_tree() const;
    /// A property from udev's database of hardware, such as ACCEL_MOUNT_MATRIX.
    std::optional<std::string> udev_property(const char* name) const;

private:
    IioDevice(std::shared_ptr<iio_context> context, const iio_device* device)
        : context_(std::move(context)), device_(device) {}

    std::string folder() const;

    std::shared_ptr<iio_context> context_;
    const iio_device* device_;
};

} // namespace condroid::hardware
