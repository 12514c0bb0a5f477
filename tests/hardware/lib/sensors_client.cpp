// SPDX-License-Identifier: Apache-2.0
#include "tests/hardware/lib/clients.h"

#include <cstring>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>

namespace condroid::test {

using namespace binder;

Queue::Queue(std::int32_t message_size, std::int32_t capacity)
    : file(::memfd_create("queue", MFD_CLOEXEC)),
      ring_size(static_cast<std::size_t>(message_size) * capacity),
      quantum(message_size), regions{{0, 0, 8},
                                     {0, 8, 8},
                                     {0, 16, static_cast<std::int64_t>(ring_size)},
                                     {0, 16 + message_size * capacity, 4}} {
    if (::ftruncate(file.get(), static_cast<off_t>(ring_size) + 20) < 0)
        throw std::runtime_error("no memory for a queue");
    memory_ = static_cast<std::byte*>(
        ::mmap(nullptr, ring_size + 20, PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0));
}

Queue::~Queue() {
    ::munmap(memory_, ring_size + 20);
}

void Queue::write_descriptor(Request& request) const {
    Parcel& parcel = request.parcel;
    parcel.parcelable([&] {
        parcel.word(regions.size());
        for (const Region& region : regions)
            parcel.parcelable(
                [&] { parcel.int32(region.file).int32(region.offset).int64(region.extent); });
        parcel.parcelable([&] {
            parcel.word(1).word(1).word(0);
            request.descriptor(file.get());
            parcel.word(0);
        });
        parcel.int32(quantum).word(1);
    });
}

Request SensorsClient::begin() const {
    Request request(hal_);
    request.parcel.token(android_14, "android.hardware.sensors.ISensors");
    return request;
}

std::vector<Sensor> SensorsClient::list() {
    Reply reply = hal_->call(5, begin().parcel);
    list_checksum = 2166136261;
    for (const std::byte byte : reply.view().data)
        list_checksum = (list_checksum ^ static_cast<std::uint32_t>(byte)) * 16777619;
    std::vector<Sensor> sensors;
    reply.exception();
    reply.array(100, [&] {
        reply.parcelable([&] {
            Sensor& sensor = sensors.emplace_back(Sensor{reply.int32(), reply.string()});
            reply.string(); // vendor
            reply.word();   // version
            sensor.type = reply.int32();
            reply.string();  // typeAsString
            reply.bytes(12); // maxRange, resolution and power
            sensor.min_delay = reply.int32();
            reply.bytes(8); // the FIFO
            reply.string(); // requiredPermission
            reply.word();   // maxDelayUs
            sensor.flags = reply.word();
        });
    });
    return reply.ok() ? sensors : std::vector<Sensor>();
}

Request SensorsClient::initialize_request() {
    Request request = begin();
    events.write_descriptor(request);
    wake_locks.write_descriptor(request);
    request.parcel.binder(android_14.release, callback_, Stability::vintf);
    return request;
}

Exception SensorsClient::activate(std::int32_t handle, bool enabled) {
    return outcome_of(hal_->call(1, begin().parcel.int32(handle).boolean(enabled)));
}

Exception SensorsClient::batch(std::int32_t handle, std::chrono::nanoseconds period) {
    return outcome_of(hal_->call(2, begin().parcel.int32(handle).int64(period.count()).int64(0)));
}

Exception SensorsClient::flush(std::int32_t handle) {
    return outcome_of(hal_->call(4, begin().parcel.int32(handle)));
}

std::int32_t SensorsClient::listen(std::int32_t type, std::chrono::nanoseconds period) {
    for (const Sensor& sensor : list())
        if (sensor.type == type && batch(sensor.handle, period) == Exception::none &&
            activate(sensor.handle, true) == Exception::none)
            return sensor.handle;
    throw std::runtime_error("cannot listen to the sensor of type " + std::to_string(type));
}

std::optional<Event> SensorsClient::next(std::chrono::milliseconds timeout) {
    using namespace std::chrono;
    const auto end = (steady_clock::now() + timeout).time_since_epoch().count();
    const timespec deadline{end / std::nano::den, end % std::nano::den};
    while (events.read_counter() == events.write_counter()) {
        const std::uint32_t flag = events.event_flag().fetch_and(~1U);
        if (!(flag & 1) &&
            ::syscall(SYS_futex, &events.event_flag(), FUTEX_WAIT_BITSET, flag, &deadline, nullptr,
                      1) < 0 &&
            errno == ETIMEDOUT)
            return std::nullopt;
    }
    Event event{};
    std::memcpy(&event, events.ring() + events.read_counter() % events.ring_size, sizeof event);
    events.read_counter() += sizeof event;
    return event;
}

} // namespace condroid::test
