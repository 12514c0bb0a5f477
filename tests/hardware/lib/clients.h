// SPDX-License-Identifier: Apache-2.0
// Clients of the HALs, which do what Android's do. They share no constant with the product, so a
// wrong code or layout there fails a test.
#pragma once

#include "base/fd.h"
#include "binder/object.h"

#include <atomic>
#include <chrono>
#include <mutex>

namespace condroid::test {

inline constexpr binder::Dialect android_14{};

/// A request, with the descriptors that it carries. The receiver closes what it gets, so an object
/// of this process is given copies.
struct Request {
    explicit Request(const binder::BinderRef& receiver)
        : is_local(std::dynamic_pointer_cast<binder::Object>(receiver) != nullptr) {}

    void descriptor(int fd) { parcel.descriptor(is_local ? ::dup(fd) : fd); }

    bool is_local;
    binder::Parcel parcel;
};

/// The exception of a reply. A call that failed in transit gives `failed_in_transit`.
inline constexpr auto failed_in_transit = static_cast<binder::Exception>(-129);
inline binder::Exception outcome_of(binder::Reply reply) {
    const binder::Exception exception = reply.exception();
    return reply.ok() ? exception : failed_in_transit;
}

/// A fast message queue, laid out as libfmq does it.
class Queue {
public:
    struct Region {
        std::int32_t file;
        std::int32_t offset;
        std::int64_t extent;
    };

    Queue(std::int32_t message_size, std::int32_t capacity);
    Queue(const Queue&) = delete;
    ~Queue();

    void write_descriptor(Request& request) const;
    std::atomic<std::uint64_t>& read_counter() const { return at<std::uint64_t>(0); }
    std::atomic<std::uint64_t>& write_counter() const { return at<std::uint64_t>(8); }
    std::atomic<std::uint32_t>& event_flag() const { return at<std::uint32_t>(16 + ring_size); }
    std::byte* ring() const { return memory_ + 16; }

    const Fd file;
    const std::size_t ring_size;
    // A test may change these before the descriptor is written.
    std::int32_t quantum;
    std::vector<Region> regions;

private:
    template <typename T>
    std::atomic<T>& at(std::size_t offset) const {
        return *reinterpret_cast<std::atomic<T>*>(memory_ + offset);
    }

    std::byte* memory_;
};

struct Sensor {
    std::int32_t handle;
    std::string name;
    std::int32_t type;
    std::int32_t min_delay;
    std::uint32_t flags;
};

struct Event {
    std::int64_t timestamp;
    std::int32_t handle;
    std::int32_t type;
    std::uint8_t tag;
    alignas(8) std::array<float, 18> values;

    std::int64_t step_count() const {
        return std::bit_cast<std::int64_t>(std::array{values[0], values[1]});
    }
};

class SensorsClient {
public:
    explicit SensorsClient(binder::BinderRef hal) : hal_(std::move(hal)) {}

    /// Also sets `list_checksum`.
    std::vector<Sensor> list();
    Request initialize_request();
    binder::Exception initialize() {
        return outcome_of(hal_->call(6, initialize_request().parcel));
    }
    binder::Exception activate(std::int32_t handle, bool enabled);
    binder::Exception batch(std::int32_t handle, std::chrono::nanoseconds period);
    binder::Exception flush(std::int32_t handle);
    /// Turns the sensor of a type on, and returns its handle. Throws if that fails.
    std::int32_t listen(std::int32_t type, std::chrono::nanoseconds period);
    /// Waits for the event flag if the queue is empty. Returns nothing if the time runs out.
    std::optional<Event> next(std::chrono::milliseconds timeout);

    Queue events{sizeof(Event), 256};
    Queue wake_locks{sizeof(std::int32_t), 256};
    std::uint32_t list_checksum = 0;

private:
    Request begin() const;

    binder::BinderRef hal_;
    binder::BinderRef callback_ =
        binder::make_object("android.hardware.sensors.ISensorsCallback",
                            [](auto&, auto&) { return binder::Status::ok; });
};

struct Location {
    std::uint32_t flags;
    double latitude, longitude, altitude, speed, bearing, accuracy;
    std::int64_t milliseconds;
    std::int64_t since_boot;
};

/// All that a client of the GPS has been told.
struct GnssReports {
    std::optional<std::int32_t> capabilities;
    std::vector<std::int32_t> statuses;
    std::vector<Location> fixes;
    /// For each report, the number of satellites that were used in the fix.
    std::vector<int> satellites;
    std::vector<std::string> sentences;
};

class GnssClient {
public:
    explicit GnssClient(binder::BinderRef hal);

    Request set_callback_request() const;
    binder::Exception set_callback() {
        return outcome_of(hal_->call(1, set_callback_request().parcel));
    }
    /// Calls a method that has no argument.
    binder::Exception call(std::uint32_t code) {
        return outcome_of(hal_->call(code, begin().parcel));
    }
    /// Asks for fixes, satellites and sentences. Throws if that fails.
    void navigate(std::chrono::milliseconds interval);
    GnssReports reports() const;
    GnssReports take_reports();
    /// While this is true, no callback returns.
    std::atomic<bool>& hangs() { return shared_->hangs; }

private:
    struct Shared {
        std::mutex mutex;
        GnssReports reports;
        std::atomic<bool> hangs;
    };
    Request begin() const;

    binder::BinderRef hal_;
    std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
    binder::BinderRef callback_;
};

/// The request of Android's `cmd`. Its exit status is stored in `status`.
Request shell_request(const binder::BinderRef& service, const std::vector<std::string>& words,
                      int output, const std::shared_ptr<std::atomic<int>>& status,
                      int input = STDIN_FILENO);
inline constexpr std::uint32_t shell_command = 0x5f434d44;

} // namespace condroid::test
