// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/inputs.h"
#include "hardware/hal/hal_object.h"
#include "hardware/hal/message_queue.h"
#include "hardware/hal/sensor_list.h"
#include "hardware/hal/wakeup.h"

#include <thread>

namespace condroid::hardware {

/// android.hardware.sensors.ISensors. It has one client at a time, and one thread that writes the
/// events. That sleeps until the next one is due, and without end while no sensor is active.
class Sensors final : public HalObject {
public:
    Sensors(Inputs& inputs, const Users& users);
    ~Sensors() override;

private:
    struct Client {
        MessageQueue events;
        MessageQueue wake_locks;
        binder::BinderRef callback;
        binder::DeathWatch watch;
    };

    /// What the client has asked of one sensor.
    struct Request {
        bool active = false;
        Time period = longest_period;
        Time due{}; ///< of monotonic_time()
        /// Android pairs each flush with one event, so none of those may be dropped.
        unsigned flushes = 0;
        /// Of a sensor that reports on change.
        std::optional<Values> last_sent;
    };

    Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                      binder::Parcel& reply) override;
    binder::Exception initialize(binder::Reader& arguments);
    binder::Exception change(std::uint32_t code, binder::Reader& arguments);
    void run();

    // The caller of these three holds the lock.
    void set_client(std::optional<Client> client);
    /// Returns when the next event is due, if any is.
    std::optional<Time> write_due_events(Time now);
    /// Returns whether it has written any.
    bool write_events_of(const SensorRow& sensor, Request& request, Time now);

    Inputs& inputs_;
    /// Events are written under it, so none follows the call that has turned its sensor off.
    std::mutex mutex_;
    std::optional<Client> client_;
    std::array<Request, sensor_table.size()> requests_;
    bool stopping_ = false;
    Wakeup wakeup_;
    std::thread thread_;
};

} // namespace condroid::hardware
