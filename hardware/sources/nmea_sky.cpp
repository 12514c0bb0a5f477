// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea_sky.h"

#include "base/text.h"

#include <algorithm>
#include <utility>

namespace condroid::hardware {
namespace {

/// Some receivers report ten positions a second, and their satellites every five seconds.
constexpr std::uint64_t max_epochs_without_view = 100;

/// The numbers from `first` to `last` are satellites of a constellation, from `first_id` on.
struct SatelliteNumbers {
    std::string_view talker; ///< empty for any
    unsigned first;
    unsigned last;
    Constellation constellation;
    unsigned first_id;
};

/// The first row that matches applies. Makers went their own ways before NMEA 4.10.
constexpr std::array<SatelliteNumbers, 17> satellite_numbers{{
    {"GL", 1, 32, Constellation::glonass, 1},
    {"GA", 1, 36, Constellation::galileo, 1},
    {"GA", 101, 136, Constellation::galileo, 1},
    {"GB", 1, 63, Constellation::beidou, 1},
    {"GB", 101, 163, Constellation::beidou, 1},
    {"GB", 201, 263, Constellation::beidou, 1},
    {"GQ", 1, 10, Constellation::qzss, 193},
    {"GI", 1, 14, Constellation::irnss, 1},
    {"", 1, 32, Constellation::gps, 1},
    {"", 33, 64, Constellation::sbas, 120},
    {"", 65, 96, Constellation::glonass, 1},
    {"", 120, 158, Constellation::sbas, 120},
    {"", 183, 200, Constellation::qzss, 183},
    {"", 201, 263, Constellation::beidou, 1},
    {"", 301, 336, Constellation::galileo, 1},
    {"", 401, 463, Constellation::beidou, 1},
    {"", 901, 914, Constellation::irnss, 1},
}};

std::optional<std::pair<Constellation, std::uint16_t>> satellite_named(std::string_view talker,
                                                                       std::string_view field) {
    talker = talker == "BD" ? "GB" : talker == "QZ" ? "GQ" : talker;
    const std::uint64_t number = parse_number(field).value_or(0);
    for (const SatelliteNumbers& row : satellite_numbers)
        if ((row.talker.empty() || row.talker == talker) && number >= row.first &&
            number <= row.last)
            return {{row.constellation, number - row.first + row.first_id}};
    return std::nullopt;
}

/// A satellite that is not tracked has empty fields.
float zero_unless_up_to(double number, double most) {
    return number >= 0 && number <= most ? static_cast<float>(number) : 0;
}

} // namespace

void NmeaSky::add_in_view(const Sentence& sentence) {
    if (epoch_of_view_ != epoch_)
        epoch_of_earlier_view_ = std::exchange(epoch_of_view_, epoch_);
    for (std::size_t first = 4; first + 2 <= sentence.size(); first += 4) {
        const auto identity = satellite_named(sentence.talker(), sentence.field(first));
        if (!identity)
            continue;
        Satellite satellite{.constellation = identity->first,
                            .id = identity->second,
                            .strength = zero_unless_up_to(sentence.number(first + 3), 99),
                            .elevation = zero_unless_up_to(sentence.number(first + 1), 90),
                            .azimuth = zero_unless_up_to(sentence.number(first + 2), 360)};
        // A satellite is named once for each of its signals. The strongest counts.
        Seen& seen = in_view_[*identity];
        if (seen.epoch == epoch_)
            satellite.strength = std::max(satellite.strength, seen.satellite.strength);
        seen = {satellite, epoch_};
    }
}

void NmeaSky::add_in_use(const Sentence& sentence) {
    // From NMEA 4.10 on, field 18 names the constellation.
    constexpr std::array<std::string_view, 7> systems{"", "GP", "GL", "GA", "GB", "GQ", "GI"};
    const std::uint64_t system = parse_number(sentence.field(18)).value_or(0);
    const std::string_view talker =
        system > 0 && system < systems.size() ? systems.at(system) : sentence.talker();
    epoch_of_use_ = epoch_;
    for (std::size_t index = 3; index <= 14; ++index)
        if (const auto identity = satellite_named(talker, sentence.field(index)))
            in_use_[*identity] = epoch_;
}

void NmeaSky::next_epoch() {
    ++epoch_;
}

// A slow line spreads one list over two epochs, so those of both count.
Sky NmeaSky::sky() const {
    Sky sky;
    for (const auto& [identity, seen] : in_view_) {
        if (seen.epoch < epoch_of_earlier_view_ || epoch_ - seen.epoch > max_epochs_without_view)
            continue;
        const auto used = in_use_.find(identity);
        Satellite satellite = seen.satellite;
        satellite.used_in_fix = used != in_use_.end() && used->second == epoch_of_use_;
        sky.add(satellite);
    }
    return sky;
}

} // namespace condroid::hardware
