// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/iio_device.h"

#include "base/error.h"
#include "base/file.h"
#include "hardware/feed/values.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>
#include <iio.h>
#include <libudev.h>

namespace condroid::hardware {
namespace {

constexpr const char* iio_folder = "/sys/bus/iio/devices";

/// `read` is one of libiio's functions, which return a negative errno.
template <typename Owner, typename Read>
std::string read_attribute(const Owner* owner, const char* attribute, std::string_view file,
                           Read read) {
    std::array<char, 256> text{};
    if (const ssize_t size = read(owner, attribute, text.data(), text.size() - 1); size < 0)
        throw os_error(fmt::format("read the IIO attribute {}", file), static_cast<int>(-size),
                       size == -EBUSY ? "stop what else reads the sensor, such as iio-sensor-proxy"
                                      : "see the kernel's log");
    return std::string(trim(text.data()));
}

} // namespace

std::optional<std::string> IioChannel::text(const char* attribute) const {
    const char* file = ::iio_channel_attr_get_filename(channel_, attribute);
    if (!file)
        return std::nullopt;
    return read_attribute(channel_, attribute, file, ::iio_channel_attr_read);
}

std::optional<double> IioChannel::number(const char* attribute) const {
    const auto written = text(attribute);
    const auto value = written ? parse_decimal(*written) : std::nullopt;
    if (written && !value)
        throw Error(fmt::format("the IIO attribute {} is {}, which is not a number",
                                ::iio_channel_attr_get_filename(channel_, attribute),
                                excerpt(*written)),
                    "see the kernel's log");
    return value;
}

void IioChannel::enable() const {
    if (text("en") != "0")
        return;
    if (const int result = ::iio_channel_attr_write_bool(channel_, "en", true); result < 0)
        throw os_error(fmt::format("enable the IIO channel {}", ::iio_channel_get_id(channel_)),
                       -result);
}

std::vector<IioDevice> IioDevice::all() {
    if (!file_exists(iio_folder))
        return {};
    iio_context* created = ::iio_create_local_context();
    if (!created)
        throw os_error("list the IIO devices");
    const std::shared_ptr<iio_context> context(created, ::iio_context_destroy);
    std::vector<IioDevice> devices;
    for (unsigned index = 0; index < ::iio_context_get_devices_count(created); ++index)
        // libiio lists triggers and hardware monitors too.
        if (const iio_device* device = ::iio_context_get_device(created, index);
            std::string_view(::iio_device_get_id(device)).starts_with("iio:device"))
            devices.push_back(IioDevice(context, device));
    return devices;
}

std::string IioDevice::name() const {
    const char* name = ::iio_device_get_name(device_);
    return name ? name : "";
}

std::optional<std::string> IioDevice::text(const char* attribute) const {
    if (!::iio_device_find_attr(device_, attribute))
        return std::nullopt;
    return read_attribute(device_, attribute, attribute, ::iio_device_attr_read);
}

std::optional<IioChannel> IioDevice::channel(const std::string& id) const {
    for (const std::string& candidate : {id, id + '0'})
        if (const iio_channel* found = ::iio_device_find_channel(device_, candidate.c_str(), false);
            found &&
            (::iio_channel_find_attr(found, "input") || ::iio_channel_find_attr(found, "raw")))
            return IioChannel(found);
    return std::nullopt;
}

bool IioDevice::is_in_base() const {
    const char* label = ::iio_device_get_label(device_);
    return (label && std::string_view(label).ends_with("-base")) || text("location") == "base" ||
           udev_property("ACCEL_LOCATION") == "base";
}

bool IioDevice::is_in_device_tree() const {
    return file_exists(folder() + "/of_node");
}

std::optional<std::string> IioDevice::udev_property(const char* name) const {
    const std::unique_ptr<udev, decltype(&::udev_unref)> library(::udev_new(), ::udev_unref);
    const std::unique_ptr<udev_device, decltype(&::udev_device_unref)> device(
        ::udev_device_new_from_syspath(library.get(), folder().c_str()), ::udev_device_unref);
    if (const int cause = errno; !device)
        throw os_error("ask udev about " + folder(), cause);
    const char* value = ::udev_device_get_property_value(device.get(), name);
    return value ? std::optional<std::string>(value) : std::nullopt;
}

std::string IioDevice::folder() const {
    return fmt::format("{}/{}", iio_folder, ::iio_device_get_id(device_));
}

} // namespace condroid::hardware
