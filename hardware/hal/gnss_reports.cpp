// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/gnss_reports.h"

#include "hardware/hal/hal_object.h"

#include <numbers>

namespace condroid::hardware {
namespace {

using android::IGnssCallback;
using binder::Parcel;

constexpr float usual_accuracy = 5;

/// Nine satellites of GPS, which move about as slowly as real ones. They follow no almanac.
Sky invented_sky(WallTime time) {
    constexpr std::array<std::uint16_t, 9> ids{2, 5, 7, 12, 15, 18, 24, 25, 29};
    constexpr std::chrono::seconds orbit{43'082};
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time.time_since_epoch());
    const double turn = static_cast<double>((seconds % orbit).count()) / orbit.count();
    Sky sky;
    for (const std::uint16_t id : ids) {
        const double phase = turn + static_cast<double>(sky.count) / ids.size();
        const double elevation = 45 + 35 * std::sin(2 * std::numbers::pi * phase);
        const double flicker = std::sin(static_cast<double>(seconds.count() % 1000) + id);
        sky.add({.constellation = Constellation::gps,
                 .used_in_fix = true,
                 .id = id,
                 .strength = static_cast<float>(30 + elevation / 5 + flicker),
                 .elevation = static_cast<float>(elevation),
                 .azimuth = static_cast<float>(
                     std::fmod(360 * turn + 160.0 * static_cast<double>(sky.count), 360))});
    }
    return sky;
}

std::int64_t milliseconds_of(WallTime time) {
    return std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count();
}

} // namespace

Position as_received(Position position, WallTime time) {
    if (!position.fix.is_valid())
        return position;
    // Android drops a location that has no accuracy.
    if (!(position.fix.accuracy > 0))
        position.fix.accuracy = usual_accuracy;
    if (position.sky.in_view().empty())
        position.sky = invented_sky(time);
    return position;
}

void send_introduction(binder::Binder& callback) {
    constexpr std::int32_t no_capabilities = 0;
    // Android expects raw measurements of hardware from 2016 on.
    constexpr std::int32_t year_of_hardware = 2015;
    call_back(callback, IGnssCallback["gnssSetCapabilitiesCb"],
              request_to(IGnssCallback).int32(no_capabilities));
    Parcel info = request_to(IGnssCallback);
    info.parcelable([&] { info.int32(year_of_hardware).string("condroid-bpf"); });
    call_back(callback, IGnssCallback["gnssSetSystemInfoCb"], info);
}

void send_session_status(binder::Binder& callback, bool has_begun) {
    enum : std::int32_t { session_begin = 1, session_end, engine_on, engine_off };
    for (const std::int32_t status :
         has_begun ? std::array{engine_on, session_begin} : std::array{session_end, engine_off})
        call_back(callback, IGnssCallback["gnssStatusCb"], request_to(IGnssCallback).int32(status));
}

void send_satellites(binder::Binder& callback, const Sky& sky) {
    constexpr std::int32_t has_ephemeris_and_almanac = 3;
    constexpr std::int32_t used_in_fix = 4;
    constexpr std::int64_t unknown_frequency = 0;
    Parcel request = request_to(IGnssCallback);
    const std::span<const Satellite> satellites = sky.in_view();
    request.word(static_cast<std::uint32_t>(satellites.size()));
    for (const Satellite& satellite : satellites)
        request.parcelable([&] {
            request.int32(satellite.id).int32(static_cast<std::int32_t>(satellite.constellation));
            // The strength at the antenna, and that in the baseband.
            request.float32(satellite.strength).float32(satellite.strength);
            request.float32(satellite.elevation)
                .float32(satellite.azimuth)
                .int64(unknown_frequency);
            request.int32(satellite.used_in_fix ? has_ephemeris_and_almanac | used_in_fix : 0);
        });
    call_back(callback, IGnssCallback["gnssSvStatusCb"], request);
}

bool send_fix(binder::Binder& callback, const Fix& fix, WallTime time, Time since_boot) {
    constexpr std::uint32_t has_position = 1;
    constexpr std::uint32_t has_timestamp_and_uncertainty = 3;
    constexpr double uncertainty_in_nanoseconds = 1e6;
    const auto if_known = [](float value, float result) {
        return std::isfinite(value) ? result : unknown;
    };
    // GnssLocation has a flag for each of these, in this order.
    const std::array<float, 7> optional{fix.altitude,
                                        fix.speed,
                                        fix.bearing,
                                        fix.accuracy,
                                        if_known(fix.altitude, 1.5F * fix.accuracy),
                                        if_known(fix.speed, 0.5F),
                                        if_known(fix.bearing, 5)};
    std::uint32_t flags = has_position;
    for (std::size_t index = 0; index < optional.size(); ++index)
        flags |= std::isfinite(optional[index]) ? 2U << index : 0;

    Parcel request = request_to(IGnssCallback);
    request.parcelable([&] {
        request.word(flags).float64(fix.latitude).float64(fix.longitude);
        for (const float value : optional)
            request.float64(std::isfinite(value) ? value : 0);
        request.int64(milliseconds_of(time)).parcelable([&] {
            request.word(has_timestamp_and_uncertainty).int64(since_boot.count());
            request.float64(uncertainty_in_nanoseconds);
        });
    });
    return call_back(callback, IGnssCallback["gnssLocationCb"], request);
}

void send_nmea(binder::Binder& callback, std::string_view sentence, WallTime time) {
    call_back(callback, IGnssCallback["gnssNmeaCb"],
              request_to(IGnssCallback).int64(milliseconds_of(time)).string(sentence));
}

} // namespace condroid::hardware
