// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/nmea_output.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::hardware {
namespace {

constexpr double knots_per_metre_a_second = 3600.0 / 1852;

struct Talker {
    Constellation constellation;
    std::string_view id;
    /// What NMEA adds to Android's number of a satellite.
    int offset;
};

constexpr std::array talkers{
    Talker{Constellation::gps, "GP", 0},
    Talker{Constellation::glonass, "GL", 64},
    Talker{Constellation::galileo, "GA", 0},
    Talker{Constellation::beidou, "GB", 0},
};

std::string sentence(const std::string& body) {
    unsigned checksum = 0;
    for (const char c : body)
        checksum ^= static_cast<unsigned char>(c);
    return fmt::format("${}*{:02X}\r\n", body, checksum);
}

/// A field is empty if its value is not known.
std::string decimal_field(double value) {
    return std::isfinite(value) ? fmt::format("{:.1f}", value) : "";
}

/// Degrees and minutes, and the hemisphere. It is rounded first, so the minutes never read 60.
std::string angle_fields(double degrees, int degree_digits, std::string_view hemispheres) {
    constexpr long per_minute = 100'000;
    const long rounded = std::lround(std::abs(degrees) * 60 * per_minute);
    return fmt::format("{:0{}}{:02}.{:05},{}", rounded / (60 * per_minute), degree_digits,
                       rounded / per_minute % 60, rounded % per_minute,
                       hemispheres[degrees < 0 ? 1 : 0]);
}

void add_satellites_in_view(const Sky& sky, std::vector<std::string>& sentences) {
    constexpr std::size_t per_sentence = 4;
    for (const Talker& talker : talkers) {
        std::vector<std::string> fields;
        for (const Satellite& one : sky.in_view())
            if (one.constellation == talker.constellation)
                fields.push_back(fmt::format(",{:02},{:02.0f},{:03.0f},{:02.0f}",
                                             one.id + talker.offset, one.elevation, one.azimuth,
                                             one.strength));
        for (std::size_t first = 0; first < fields.size(); first += per_sentence) {
            std::string body = fmt::format("{}GSV,{},{},{:02}", talker.id,
                                           (fields.size() + per_sentence - 1) / per_sentence,
                                           first / per_sentence + 1, fields.size());
            for (std::size_t at = first; at < std::min(first + per_sentence, fields.size()); ++at)
                body += fields[at];
            sentences.push_back(sentence(body));
        }
    }
}

/// The twelve fields of GSA that name the satellites of GPS which the fix has used.
std::string used_fields(const Sky& sky) {
    constexpr std::size_t field_count = 12;
    std::string fields;
    std::size_t count = 0;
    for (const Satellite& one : sky.in_view())
        if (one.used_in_fix && one.constellation == Constellation::gps && count < field_count) {
            fields += fmt::format("{:02},", one.id);
            ++count;
        }
    return fields + std::string(field_count - count, ',');
}

} // namespace

std::vector<std::string> nmea_sentences(const Position& position,
                                        std::chrono::system_clock::time_point time) {
    using namespace std::chrono;
    const year_month_day date(floor<days>(time));
    const hh_mm_ss clock(floor<milliseconds>(time - floor<days>(time)));
    const std::string time_field =
        fmt::format("{:02}{:02}{:02}.{:02}", clock.hours().count(), clock.minutes().count(),
                    clock.seconds().count(), clock.subseconds().count() / 10);

    const bool has_fix = position.fix.is_valid();
    const Fix fix = has_fix ? position.fix : Fix();
    const std::string place =
        has_fix ? angle_fields(fix.latitude, 2, "NS") + ',' + angle_fields(fix.longitude, 3, "EW")
                : ",,,";
    const double dilution = fix.accuracy / metres_per_dilution;
    const auto used = std::ranges::count_if(position.sky.in_view(), &Satellite::used_in_fix);
    const int dimensions = !has_fix ? 1 : std::isfinite(fix.altitude) ? 3 : 2;

    std::vector<std::string> sentences{
        sentence(fmt::format("GPGGA,{},{},{:d},{:02},{},{},M,0.0,M,,", time_field, place, has_fix,
                             used, decimal_field(dilution), decimal_field(fix.altitude))),
        sentence(fmt::format(
            "GPRMC,{},{},{},{},{},{:02}{:02}{:02},,,{}", time_field, has_fix ? 'A' : 'V', place,
            decimal_field(fix.speed * knots_per_metre_a_second), decimal_field(fix.bearing),
            static_cast<unsigned>(date.day()), static_cast<unsigned>(date.month()),
            static_cast<int>(date.year()) % 100, has_fix ? 'A' : 'N')),
        sentence(fmt::format("GPGSA,A,{},{}{},{},{}", dimensions, used_fields(position.sky),
                             decimal_field(1.8 * dilution), decimal_field(dilution),
                             decimal_field(1.5 * dilution)))};
    add_satellites_in_view(position.sky, sentences);
    return sentences;
}

} // namespace condroid::hardware
