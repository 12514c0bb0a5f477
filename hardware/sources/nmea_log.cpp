// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea_log.h"

#include "hardware/sources/date_time.h"
#include "hardware/sources/nmea.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

constexpr std::size_t sentences_per_damaged_one = 20;
/// This ends the reading of a hopeless file early.
constexpr std::size_t max_damaged_sentences = 10'000;

/// Puts the epochs' times of day on one scale, across midnight. Only some epochs have a date.
class LogClock {
public:
    double time_of(const Epoch& epoch) {
        if (!epoch.time_of_day)
            return unknown;
        const double time = *epoch.time_of_day;
        if (previous_)
            midnight_ += seconds_per_day * std::round((*previous_ - time) / seconds_per_day);
        previous_ = time;
        if (epoch.date && !first_date_)
            first_date_ = *epoch.date - midnight_;
        if (epoch.date)
            midnight_ = *epoch.date - *first_date_;
        return midnight_ + time;
    }

private:
    double midnight_ = 0;
    std::optional<double> previous_;
    std::optional<double> first_date_;
};

class NmeaLogReader {
public:
    explicit NmeaLogReader(const TextFile& file) : text_(file.text), where_{file.name} {}

    Track read() {
        text_ = text_.substr(0, text_.find_last_not_of(" \t\n") + 1);
        while (!text_.empty()) {
            ++where_.line;
            const std::string_view line = trim(take_line(text_));
            if (line.starts_with('#'))
                continue;
            const std::vector<Sentence> sentences = Sentence::all_in(line);
            for (const Sentence& sentence : sentences)
                add(sentence, text_.empty() && &sentence == &sentences.back());
        }
        if (const auto last = reader_.current())
            add(*last);

        if (first_damage_ && (sentences_ == 1 || damaged_ * sentences_per_damaged_one > sentences_))
            throw Error(*first_damage_);
        if (points_.empty())
            throw no_points();
        Track track{where_.file, std::move(points_)};
        if (first_damage_ && damaged_ > 0)
            track.notes.push_back(
                fmt::format("{}; damaged sentences skipped: {}", first_damage_->what(), damaged_));
        return track;
    }

private:
    void add(const Sentence& sentence, bool ends_file) {
        ++sentences_;
        try {
            const bool is_first = !reader_.current();
            const auto ended = reader_.add(sentence);
            if (ended)
                add(*ended);
            if (ended || is_first)
                epoch_line_ = where_.line;
        } catch (const Error& damage) {
            if (!first_damage_)
                first_damage_ = where_.error(damage.what(), damage.fix());
            if (!ends_file && ++damaged_ > max_damaged_sentences)
                throw Error(*first_damage_);
        }
    }

    void add(const Epoch& epoch) {
        if (epoch.fix.is_valid())
            points_.push_back({.fix = epoch.fix,
                               .time = clock_.time_of(epoch),
                               .line = epoch_line_,
                               .may_follow_pause = true,
                               .follows_loss = lost_});
        lost_ = !epoch.fix.is_valid();
    }

    Error no_points() const {
        const FileLine start{where_.file, 1};
        if (sentences_ == 0)
            return start.error("this is neither GPX nor NMEA",
                               "convert the file to GPX, for example with gpsbabel");
        return start.error("no RMC, GGA, GNS or GLL sentence in this file has a fix",
                           "record again when the receiver has found its position");
    }

    std::string_view text_;
    FileLine where_;
    NmeaReader reader_;
    LogClock clock_;
    std::vector<TrackPoint> points_;
    std::size_t epoch_line_ = 0;
    bool lost_ = false;
    std::size_t sentences_ = 0;
    std::size_t damaged_ = 0;
    std::optional<Error> first_damage_;
};

} // namespace

Track read_nmea_log(const TextFile& file) {
    return NmeaLogReader(file).read();
}

} // namespace condroid::hardware
