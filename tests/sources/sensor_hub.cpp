// SPDX-License-Identifier: Apache-2.0
/// `sensor_hub FOLDER` is a HID sensor hub such as laptops have, made through uhid. The kernel's
/// drivers turn it into IIO devices. It has a sensor for each file in FOLDER that is named as in
/// the table below. The file holds the sensor's values as integers, and is read at each request.
/// While it holds anything else, the sensor does not answer.
#include "base/error.h"
#include "base/file.h"

#include <array>
#include <cstdio>
#include <cstring>
#include <fcntl.h>
#include <linux/uhid.h>
#include <sstream>

using namespace condroid;

namespace {

/// The usages are those of the page for sensors in the HID Usage Tables.
struct HubSensor {
    const char* name;
    std::uint16_t usage;
    std::uint16_t first_field;
    int fields;
    int exponent;
};

/// A sensor's report id is its index here, plus 1.
constexpr std::array hub_sensors{
    HubSensor{"accelerometer", 0x73, 0x453, 3, -3}, // thousandths of g
    HubSensor{"gyroscope", 0x76, 0x457, 3, 0},      // degrees a second
    HubSensor{"magnetometer", 0x83, 0x485, 3, 0},   // milligauss
    HubSensor{"light", 0x41, 0x4d1, 1, 0},          // lux
    HubSensor{"pressure", 0x31, 0x431, 1, -3},      // millibar
    HubSensor{"presence", 0x11, 0x4b1, 1, 0},       // 0 or 1
};

/// The reporting state, the power state and the report interval.
constexpr std::array<std::uint16_t, 3> properties{0x316, 0x319, 0x30e};

/// The tags of a report descriptor's items.
enum class Item : std::uint8_t {
    usage_page = 0x04,
    usage = 0x08,
    logical_minimum = 0x14,
    logical_maximum = 0x24,
    unit_exponent = 0x54,
    report_size = 0x74,
    input = 0x80,
    report_id = 0x84,
    report_count = 0x94,
    collection = 0xa0,
    feature = 0xb0,
    end_collection = 0xc0,
};

void append_integer(std::string& bytes, std::int32_t value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

std::string report_descriptor(const std::string& folder) {
    constexpr int sensors_page = 0x20;
    constexpr int physical = 0;
    constexpr int variable = 2;
    std::string bytes;
    // The low bits of a tag give the size of its value: 2 for two bytes.
    const auto add = [&](Item item, int value) {
        bytes += static_cast<char>(static_cast<int>(item) | 2);
        bytes += static_cast<char>(value);
        bytes += static_cast<char>(value >> 8);
    };
    add(Item::usage_page, sensors_page);
    add(Item::report_size, 32);
    add(Item::report_count, 1);
    add(Item::logical_minimum, -32'767);
    add(Item::logical_maximum, 32'767);
    int id = 0;
    for (const HubSensor& sensor : hub_sensors) {
        ++id;
        if (!file_exists(folder + "/" + sensor.name))
            continue;
        add(Item::report_id, id);
        add(Item::usage, sensor.usage);
        add(Item::collection, physical);
        add(Item::unit_exponent, 0);
        for (const std::uint16_t property : properties) {
            add(Item::usage, property);
            add(Item::feature, variable);
        }
        add(Item::unit_exponent, sensor.exponent & 0xf);
        for (int field = 0; field < sensor.fields; ++field) {
            add(Item::usage, sensor.first_field + field);
            add(Item::input, variable);
        }
        bytes += static_cast<char>(Item::end_collection);
    }
    return bytes;
}

std::optional<std::string> report_for(const uhid_get_report_req& request,
                                      const std::string& folder) {
    std::string report(1, static_cast<char>(request.rnum));
    if (request.rtype == UHID_FEATURE_REPORT) {
        for (std::size_t index = 0; index < properties.size(); ++index)
            append_integer(report, 1);
        return report;
    }
    const HubSensor& sensor = hub_sensors.at(request.rnum - 1);
    std::istringstream values(read_file(folder + "/" + sensor.name));
    for (int field = 0, value = 0; field < sensor.fields && values >> value; ++field)
        append_integer(report, value);
    return values ? std::optional(report) : std::nullopt;
}

void send(const Fd& uhid, const uhid_event& event) {
    write_all(uhid.get(), {reinterpret_cast<const char*>(&event), sizeof event}, "/dev/uhid");
}

void create(const Fd& uhid, const std::string& descriptor) {
    uhid_event event{.type = UHID_CREATE2};
    std::strcpy(reinterpret_cast<char*>(event.u.create2.name), "sensor_hub");
    event.u.create2.bus = BUS_VIRTUAL;
    event.u.create2.rd_size = descriptor.size();
    std::memcpy(event.u.create2.rd_data, descriptor.data(), descriptor.size());
    send(uhid, event);
}

void answer(const Fd& uhid, const uhid_event& request, const std::string& folder) {
    uhid_event reply{};
    if (request.type == UHID_SET_REPORT) {
        reply.type = UHID_SET_REPORT_REPLY;
        reply.u.set_report_reply = {.id = request.u.set_report.id};
    } else if (request.type == UHID_GET_REPORT) {
        const std::string report = report_for(request.u.get_report, folder).value_or("");
        reply.type = UHID_GET_REPORT_REPLY;
        reply.u.get_report_reply = {.id = request.u.get_report.id,
                                    .err = static_cast<std::uint16_t>(report.empty() ? EIO : 0),
                                    .size = static_cast<std::uint16_t>(report.size())};
        std::memcpy(reply.u.get_report_reply.data, report.data(), report.size());
    } else {
        return;
    }
    send(uhid, reply);
}

} // namespace

int main(int count, char** arguments) try {
    if (count != 2)
        throw std::invalid_argument("usage: sensor_hub FOLDER");
    const Fd uhid = open_file("/dev/uhid", O_RDWR);
    create(uhid, report_descriptor(arguments[1]));
    for (uhid_event request{}; ::read(uhid.get(), &request, sizeof request) > 0;)
        answer(uhid, request, arguments[1]);
    throw os_error("read /dev/uhid");
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
}
