// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/gnss.h"

#include "hardware/hal/gnss_reports.h"
#include "hardware/hal/nmea_output.h"
#include "hardware/hal/wakeup.h"

#include <thread>

namespace condroid::hardware {
namespace {

using android::IGnss;
using namespace std::chrono_literals;

/// The receiver does not claim to schedule, so Android turns it off between fixes that are rarer.
constexpr Time shortest_interval = 100ms;
constexpr Time longest_interval = 1s;
/// Android expects the capabilities before setCallback() returns.
constexpr Time introduction_timeout = 1s;

} // namespace

Outcome Gnss::on_method(std::uint32_t code, binder::Reader& arguments, binder::Parcel& /*reply*/) {
    switch (code) {
    case IGnss["setCallback"]:
        return set_callback(read_callback(arguments));
    case IGnss["close"]: {
        const std::lock_guard lock(mutex_);
        set_client(nullptr);
        return binder::Exception::none;
    }
    case IGnss["start"]:
    case IGnss["stop"]:
        return set_flag(&Wishes::navigating, code == IGnss["start"]);
    case IGnss["startSvStatus"]:
    case IGnss["stopSvStatus"]:
        return set_flag(&Wishes::satellites, code == IGnss["startSvStatus"]);
    case IGnss["startNmea"]:
    case IGnss["stopNmea"]:
        return set_flag(&Wishes::nmea, code == IGnss["startNmea"]);
    case IGnss["setPositionMode"]:
        return set_position_mode(arguments);
    // These help a real receiver to its first fix.
    case IGnss["injectTime"]:
    case IGnss["injectLocation"]:
    case IGnss["injectBestLocation"]:
    case IGnss["deleteAidingData"]:
        return binder::Exception::none;
    default:
        return binder::Exception::unsupported_operation;
    }
}

binder::Exception Gnss::set_callback(const binder::BinderRef& callback) {
    if (!callback)
        return binder::Exception::illegal_argument;
    std::unique_lock lock(mutex_);
    if (threads_ == max_threads)
        return binder::Exception::illegal_state;
    const auto client = std::make_shared<Client>(Client{callback});
    client->watch = callback->on_death([this, dead = client.get()] {
        const std::lock_guard again(mutex_);
        if (client_.get() == dead)
            set_client(nullptr);
    });
    std::thread([this, client, self = shared_from_this()] { serve(client); }).detach();
    ++threads_;
    set_client(client);
    changed_.wait_for(lock, introduction_timeout, [&] { return client->is_introduced; });
    return binder::Exception::none;
}

binder::Exception Gnss::set_position_mode(binder::Reader& arguments) {
    std::chrono::milliseconds interval{};
    read_parcelable(arguments, [&] {
        arguments.int32(); // The mode.
        arguments.int32(); // The recurrence.
        interval = std::chrono::milliseconds(arguments.int32());
    });
    const std::lock_guard lock(mutex_);
    if (arguments.ok())
        wishes_.interval = std::clamp<Time>(interval, shortest_interval, longest_interval);
    return binder::Exception::none;
}

binder::Exception Gnss::set_flag(bool Wishes::*flag, bool value) {
    const std::lock_guard lock(mutex_);
    wishes_.*flag = value;
    announce_change();
    return binder::Exception::none;
}

void Gnss::set_client(std::shared_ptr<Client> client) {
    client_ = std::move(client);
    wishes_.navigating = false;
    announce_change();
}

void Gnss::announce_change() {
    inputs_.set_listening(Channel::gps, client_ && wishes_.navigating);
    changed_.notify_all();
}

void Gnss::serve(const std::shared_ptr<Client>& client) {
    binder::Binder& callback = *client->callback;
    send_introduction(callback);
    std::unique_lock lock(mutex_);
    client->is_introduced = true;
    changed_.notify_all();

    bool in_session = false;
    Time due{};
    while (client_ == client || in_session) {
        const Wishes wishes = client_ == client ? wishes_ : Wishes();
        const Time now = boot_time();
        if (wishes.navigating != in_session) {
            in_session = wishes.navigating;
            due = now;
            lock.unlock();
            send_session_status(callback, in_session);
            lock.lock();
        } else if (!in_session) {
            changed_.wait(lock);
        } else if (now < due) {
            changed_.wait_for(lock, due - now);
        } else {
            due = next_multiple(wishes.interval, now);
            lock.unlock();
            report(callback, wishes);
            lock.lock();
        }
    }
    --threads_;
}

void Gnss::report(binder::Binder& callback, const Wishes& wishes) {
    const Time now = boot_time();
    const auto wall_time = std::chrono::system_clock::now();
    const Position position = as_received(inputs_.position(now), wall_time);
    if (wishes.satellites)
        send_satellites(callback, position.sky);
    if (position.fix.is_valid() && send_fix(callback, position.fix, wall_time, now))
        inputs_.count_delivered(Channel::gps);
    if (wishes.nmea)
        for (const std::string& sentence : nmea_sentences(position, wall_time))
            send_nmea(callback, sentence, wall_time);
}

} // namespace condroid::hardware
