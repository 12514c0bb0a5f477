// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea.h"

#include "hardware/sources/date_time.h"
#include "hardware/sources/great_circle.h"
#include "hardware/sources/track.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

/// No receiver gives its position in more sentences than this.
constexpr std::size_t max_positions_in_epoch = 16;

Error wrong_field(const Sentence& sentence, std::size_t index, std::string_view what) {
    return {fmt::format("field {} of {} is {}, which is not {}", index, sentence.type(),
                        excerpt(sentence.field(index)), what),
            "correct or remove the line"};
}

/// Reads DDDMM.MMM, and the hemisphere in the next field.
double nmea_coordinate(const Sentence& sentence, std::size_t index, std::string_view positive,
                       std::string_view negative, double most) {
    const double written = sentence.number(index);
    const double minutes = std::fmod(written, 100);
    const double degrees = (written - minutes) / 100 + minutes / 60;
    // Some receivers round 59.99996 minutes to 60.0000.
    if (!(written >= 0 && minutes <= 60 && degrees <= most))
        throw wrong_field(sentence, index, "degrees and minutes");
    const std::string_view side = sentence.field(index + 1);
    if (side != positive && side != negative)
        throw wrong_field(sentence, index + 1, fmt::format("{} or {}", positive, negative));
    return side == positive ? degrees : -degrees;
}

/// A sentence without a fix may hold anything in its other fields, so they are not checked.
Epoch time_and_place(const Sentence& sentence, std::size_t time, std::size_t place, bool has_fix) {
    Epoch part{.time_of_day = parse_nmea_time(sentence.field(time))};
    if (!has_fix || sentence.field(place).empty())
        return part;
    if (!part.time_of_day && !sentence.field(time).empty())
        throw wrong_field(sentence, time, "a time");
    part.fix.latitude = nmea_coordinate(sentence, place, "N", "S", 90);
    part.fix.longitude = nmea_coordinate(sentence, place + 2, "E", "W", 180);
    return part;
}

Fix nmea_motion(double knots, double course) {
    return {.speed = knots >= 0 && knots < 1e5 ? static_cast<float>(knots * knot) : unknown,
            .bearing = std::abs(course) <= 360 ? bearing_of(course) : unknown};
}

/// Copies the fields that are known. The first place stays, unless one comes with an altitude,
/// since GGA often has more decimals than the other sentences.
void update_fix(Fix& fix, const Fix& news) {
    if (news.is_valid() && (!fix.is_valid() || !std::isnan(news.altitude))) {
        fix.latitude = news.latitude;
        fix.longitude = news.longitude;
    }
    for (float Fix::*const field : {&Fix::altitude, &Fix::accuracy, &Fix::speed, &Fix::bearing})
        if (!std::isnan(news.*field))
            fix.*field = news.*field;
}

Epoch read_rmc(const Sentence& sentence) {
    sentence.check(10);
    Epoch part = time_and_place(sentence, 1, 3, sentence.field(2) != "V");
    if (part.fix.is_valid()) {
        update_fix(part.fix, nmea_motion(sentence.number(7), sentence.number(8)));
        part.date = parse_nmea_date(sentence.field(9));
    }
    return part;
}

/// GGA and GNS differ in how they say that there is no fix, and in the field of the geoid.
Epoch read_with_altitude(const Sentence& sentence, char no_fix, std::size_t geoid) {
    sentence.check(geoid + 1);
    Epoch part = time_and_place(
        sentence, 1, 2, sentence.field(6).find_first_not_of(no_fix) != std::string_view::npos);
    if (part.fix.is_valid()) {
        part.fix.accuracy = accuracy_of(sentence.number(8));
        part.fix.altitude = altitude_of(sentence.number(9), sentence.number(geoid));
    }
    return part;
}

Epoch read_gll(const Sentence& sentence) {
    sentence.check(4);
    return time_and_place(sentence, 5, 1, sentence.field(6) != "V");
}

/// The oldest form has four numbers, without the letters of their units.
Fix read_vtg(const Sentence& sentence) {
    sentence.check(8);
    if (sentence.field(9) == "N")
        return {};
    return nmea_motion(sentence.number(sentence.size() == 4 ? 3 : 5), sentence.number(1));
}

bool has_altitude_field(std::string_view address) {
    return address.ends_with("GGA") || address.ends_with("GNS");
}

/// Some receivers send GGA with only every second or fifth position.
Fix completed(const Fix& fix, const Fix& previous) {
    Fix whole{.altitude = previous.altitude, .accuracy = previous.accuracy};
    update_fix(whole, fix);
    return whole;
}

using PositionReader = Epoch (*)(const Sentence&);

PositionReader position_reader(std::string_view type) {
    if (type == "RMC")
        return read_rmc;
    if (type == "GGA")
        return [](const Sentence& sentence) { return read_with_altitude(sentence, '0', 11); };
    if (type == "GNS")
        return [](const Sentence& sentence) { return read_with_altitude(sentence, 'N', 10); };
    return type == "GLL" ? read_gll : nullptr;
}

} // namespace

bool NmeaReader::gives_position(const Sentence& sentence) {
    return position_reader(sentence.type()) != nullptr;
}

std::optional<Epoch> NmeaReader::add(const Sentence& sentence) {
    const std::string_view type = sentence.type();
    if (const PositionReader read = position_reader(type))
        return merge(sentence.address(), read(sentence));

    if (type == "VTG") {
        update_fix(epoch_.fix, read_vtg(sentence));
    } else if (type == "GSA") {
        sentence.check(17);
        if (std::isnan(epoch_.fix.accuracy))
            epoch_.fix.accuracy = accuracy_of(sentence.number(16));
        sky_.add_in_use(sentence);
    } else if (type == "GSV") {
        sentence.check(3);
        sky_.add_in_view(sentence);
    }
    return std::nullopt;
}

std::optional<Epoch> NmeaReader::current() const {
    if (addresses_.empty())
        return std::nullopt;
    Epoch epoch = epoch_;
    if (!epoch.fix.is_valid())
        epoch.fix = {};
    else if (std::ranges::none_of(addresses_, has_altitude_field))
        epoch.fix = completed(epoch.fix, previous_);
    return epoch;
}

// Sentences may have no time, or only whole seconds. So one that comes again begins an epoch too.
std::optional<Epoch> NmeaReader::merge(std::string_view address, const Epoch& part) {
    std::optional<Epoch> ended;
    if ((part.time_of_day && epoch_.time_of_day && part.time_of_day != epoch_.time_of_day) ||
        std::ranges::count(addresses_, address) > 0 ||
        addresses_.size() == max_positions_in_epoch) {
        ended = current();
        previous_ = ended.value_or(Epoch()).fix;
        epoch_ = {};
        addresses_.clear();
        sky_.next_epoch();
    }
    addresses_.emplace_back(address);
    update_fix(epoch_.fix, part.fix);
    if (part.time_of_day)
        epoch_.time_of_day = part.time_of_day;
    if (part.date)
        epoch_.date = part.date;
    return ended;
}

} // namespace condroid::hardware
