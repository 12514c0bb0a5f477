// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/gpsd_source.h"

#include "hardware/sources/great_circle.h"

#include <algorithm>
#include <csignal>
#include <fmt/core.h>
#include <gps.h>
#include <unistd.h>

namespace condroid::hardware {
namespace {

/// gpsd's error is a radius that holds 95% of the fixes, and Android's one that holds 68%.
constexpr double radius_of_95_per_68 = 1.62;

/// libgps has no timeout for connect(), so a signal interrupts it.
class ConnectTimeout {
public:
    ConnectTimeout() {
        struct sigaction interrupt {};
        interrupt.sa_handler = [](int) {};
        ::sigaction(SIGALRM, &interrupt, nullptr);
        ::alarm(max_silence.count());
    }
    ~ConnectTimeout() { ::alarm(0); }
};

Fix fix_of(const gps_fix_t& fix) {
    if (fix.mode < MODE_2D)
        return {};
    return {.latitude = fix.latitude,
            .longitude = fix.longitude,
            .altitude = fix.mode == MODE_3D ? static_cast<float>(fix.altHAE) : unknown,
            .accuracy = static_cast<float>(fix.eph / radius_of_95_per_68),
            .speed = static_cast<float>(fix.speed),
            .bearing = bearing_of(fix.track)};
}

Sky sky_of(const gps_data_t& data) {
    // The index is gpsd's gnssid.
    constexpr std::array constellations{
        Constellation::gps,   Constellation::sbas, Constellation::galileo, Constellation::beidou,
        Constellation::other, Constellation::qzss, Constellation::glonass, Constellation::irnss};
    // gpsd counts QZSS from 1, and has this number for a satellite that it cannot name.
    constexpr unsigned first_qzss = 193;
    constexpr unsigned unnamed = 255;
    const auto or_zero = [](double value) { return value > 0 ? static_cast<float>(value) : 0; };

    Sky sky;
    for (const satellite_t& seen :
         std::span(data.skyview).first(std::clamp(data.satellites_visible, 0, MAXCHANNELS))) {
        if (seen.gnssid >= constellations.size() || seen.svid == 0 || seen.svid == unnamed)
            continue;
        sky.add({.constellation = constellations.at(seen.gnssid),
                 .used_in_fix = seen.used,
                 .id = static_cast<std::uint16_t>(
                     seen.svid + (seen.gnssid == GNSSID_QZSS ? first_qzss - 1 : 0)),
                 .strength = or_zero(seen.ss),
                 .elevation = or_zero(seen.elevation),
                 .azimuth = or_zero(seen.azimuth)});
    }
    return sky;
}

class GpsdSource : public Source {
public:
    explicit GpsdSource(GpsdAddress address)
        : address_(std::move(address)), name_("gpsd at " + address_.text()) {}

    // The connection needs no privilege, and lasts until the process ends.
    void run(LiveFeed& feed, const Listeners& listeners) override {
        connect();
        const int socket = static_cast<int>(data_.gps_fd);
        set_nonblocking(socket);
        if (::gps_stream(&data_, WATCH_ENABLE | WATCH_JSON, nullptr) != 0)
            throw lost();
        PositionPublisher publisher(feed);
        const Error silence(name_ + " reports no position",
                            "plug a receiver in, and check it with gpspipe -w");
        for (;;) {
            const auto event = listeners.wait(socket, silence_check);
            if (event == Listeners::Event::all_gone)
                return;
            if (event == Listeners::Event::input)
                while (read_report(publisher) && ::gps_waiting(&data_, 0)) {
                }
            publisher.report_if_silent(silence);
        }
    }

private:
    void connect() {
        const ConnectTimeout timeout;
        if (::gps_open(address_.host.c_str(), address_.port.c_str(), &data_) != 0)
            throw Error(fmt::format("cannot connect to {}{}", name_,
                                    errno == NL_NOHOST ? ", whose host is unknown" : ""),
                        "start gpsd, or check its address");
    }

    Error lost() const { return {name_ + " has closed the connection", "start gpsd again"}; }

    /// Returns false if no whole report has come.
    bool read_report(PositionPublisher& publisher) {
        data_.set = 0;
        errno = 0;
        const int count = ::gps_read(&data_, nullptr, 0);
        if (count < 0 && errno != EAGAIN)
            throw lost();
        if (count <= 0)
            return false;
        if (data_.dev.path != receiver_ && boot_time() < receiver_kept_until_)
            return true;
        if (data_.set & SATELLITE_SET)
            sky_ = sky_of(data_);
        if (data_.set & MODE_SET) {
            const Fix fix = fix_of(data_.fix);
            publisher.publish({fix, sky_});
            if (fix.is_valid()) {
                receiver_ = data_.dev.path;
                receiver_kept_until_ = boot_time() + reading_lifetime;
            }
        }
        return true;
    }

    const GpsdAddress address_;
    const std::string name_;
    gps_data_t data_{};
    Sky sky_;
    /// If gpsd has several receivers, one is followed for as long as it has a fix.
    std::string receiver_;
    Time receiver_kept_until_{};
};

} // namespace

std::unique_ptr<Source> open_gpsd(const GpsdAddress& address) {
    return std::make_unique<GpsdSource>(address);
}

} // namespace condroid::hardware
