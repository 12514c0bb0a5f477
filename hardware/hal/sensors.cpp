// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/sensors.h"

namespace condroid::hardware {
namespace {

using android::ISensors;
using binder::Exception;

/// The bit of the event flag for which Android waits: READ_AND_PROCESS.
constexpr std::uint32_t events_written = 1;
/// A sensor that reports on change is looked at no more often than this.
constexpr std::chrono::milliseconds shortest_look{20};
constexpr unsigned max_flushes = 1024;

} // namespace

Sensors::Sensors(Inputs& inputs, const Users& users)
    : HalObject(ISensors, users.root, users.system), inputs_(inputs), thread_(&Sensors::run, this) {
}

Sensors::~Sensors() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
        set_client({});
    }
    thread_.join();
}

Outcome Sensors::on_method(std::uint32_t code, binder::Reader& arguments, binder::Parcel& reply) {
    constexpr std::int32_t normal_mode = 0;
    switch (code) {
    case ISensors["getSensorsList"]:
        write_sensor_list(reply);
        return Exception::none;
    case ISensors["initialize"]:
        return initialize(arguments);
    case ISensors["activate"]:
    case ISensors["batch"]:
    case ISensors["flush"]:
        return change(code, arguments);
    case ISensors["setOperationMode"]:
        return arguments.int32() == normal_mode ? Exception::none
                                                : Exception::unsupported_operation;
    default:
        return Exception::unsupported_operation;
    }
}

Exception Sensors::initialize(binder::Reader& arguments) {
    auto events = MessageQueue::read(arguments, sizeof(SensorEvent));
    auto wake_locks = MessageQueue::read(arguments, sizeof(std::int32_t));
    const binder::BinderRef callback = read_callback(arguments);
    if (!events || !wake_locks || !callback)
        return Exception::illegal_argument;

    const std::lock_guard lock(mutex_);
    set_client(Client{std::move(*events), std::move(*wake_locks), callback,
                      callback->on_death([this, dead = callback.get()] {
                          const std::lock_guard again(mutex_);
                          if (client_ && client_->callback.get() == dead)
                              set_client({});
                      })});
    return Exception::none;
}

// A new client begins with every sensor off.
void Sensors::set_client(std::optional<Client> client) {
    client_ = std::move(client);
    requests_ = {};
    for (const SensorRow& sensor : sensor_table)
        inputs_.set_listening(sensor.channel, false);
    wakeup_.notify();
}

Exception Sensors::change(std::uint32_t code, binder::Reader& arguments) {
    const auto* sensor = std::ranges::find(sensor_table, arguments.int32(), &SensorRow::handle);
    const bool enabled = code == ISensors["activate"] && arguments.boolean();
    const Time period(code == ISensors["batch"] ? arguments.int64() : 0);
    if (!arguments.ok() || sensor == sensor_table.end())
        return Exception::illegal_argument;

    const std::lock_guard lock(mutex_);
    Request& request = requests_.at(sensor - sensor_table.begin());
    if (code == ISensors["batch"]) {
        request.period = std::clamp<Time>(
            period, reports_on_change(sensor->channel) ? shortest_look : shortest_period,
            longest_period);
        request.due = std::min(request.due, next_multiple(request.period, monotonic_time()));
    } else if (code == ISensors["flush"]) {
        if (!request.active || request.flushes == max_flushes)
            return Exception::illegal_argument;
        ++request.flushes;
    } else if (enabled && !client_) {
        return Exception::illegal_state;
    } else if (enabled != request.active) {
        request = {.active = enabled, .period = request.period, .flushes = request.flushes};
        inputs_.set_listening(sensor->channel, enabled);
    }
    wakeup_.notify();
    return Exception::none;
}

void Sensors::run() {
    for (;;) {
        std::unique_lock lock(mutex_);
        if (stopping_)
            return;
        const std::optional<Time> next =
            client_ ? write_due_events(monotonic_time()) : std::nullopt;
        lock.unlock();
        wakeup_.wait_until(next);
    }
}

std::optional<Time> Sensors::write_due_events(Time now) {
    std::optional<Time> next;
    bool has_written = false;
    for (std::size_t index = 0; index < sensor_table.size(); ++index) {
        Request& request = requests_[index];
        if (!request.active && request.flushes == 0)
            continue;
        has_written |= write_events_of(sensor_table[index], request, now);
        if (request.active || request.flushes > 0)
            next = std::min(next.value_or(Time::max()), request.due);
    }
    if (has_written) {
        // The host holds no wake lock, but Android logs an error once this queue is full.
        client_->wake_locks.discard();
        client_->events.wake(events_written);
    }
    return next;
}

// The queue is full while the container is frozen, and readings are dropped then.
bool Sensors::write_events_of(const SensorRow& sensor, Request& request, Time now) {
    bool has_written = false;
    const auto write = [&](const SensorEvent& event) {
        const bool fits = client_->events.write(std::as_bytes(std::span(&event, 1)));
        has_written |= fits;
        return fits;
    };
    const bool is_due = request.due <= now;
    if (is_due)
        request.due = next_multiple(request.period, now);
    if (is_due && request.active) {
        const Time timestamp = boot_time();
        const Values values = inputs_.values(sensor.channel, timestamp);
        if ((!reports_on_change(sensor.channel) || request.last_sent != values) &&
            write(SensorEvent::reading(sensor, values, timestamp))) {
            request.last_sent = values;
            inputs_.count_delivered(sensor.channel);
        }
    }
    while (request.flushes > 0 && write(SensorEvent::flush_complete(sensor)))
        --request.flushes;
    return has_written;
}

} // namespace condroid::hardware
