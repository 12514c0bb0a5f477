// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/date_time.h"

#include "hardware/sources/words.h"

#include <chrono>

namespace condroid::hardware {
namespace {

/// Reads the parts of a date and a time from left to right, and remembers whether one was wrong.
class TimeScanner {
public:
    explicit TimeScanner(std::string_view text) : rest_(text) {}

    /// Skips one of these characters, if one comes next.
    bool skip(std::string_view characters) {
        const bool found = !rest_.empty() && characters.find(rest_[0]) != std::string_view::npos;
        rest_.remove_prefix(found ? 1 : 0);
        return found;
    }

    int number(std::size_t width, unsigned most) {
        const auto value = parse_number(rest_.substr(0, width));
        if (rest_.size() < width || !value || *value > most) {
            wrong_ = true;
            return 0;
        }
        rest_.remove_prefix(width);
        return static_cast<int>(*value);
    }

    double date(int year, int month, int day) {
        const auto given = std::chrono::year(year) / month / day;
        wrong_ |= !given.ok();
        return std::chrono::sys_days(given).time_since_epoch().count() * seconds_per_day;
    }

    double time_of_day() {
        double seconds = number(2, 24) * 3600;
        skip(":");
        seconds += number(2, 59) * 60;
        if (skip(":") || at_digit())
            seconds += number(2, 60);
        if (skip(".,"))
            for (double unit = 10; at_digit(); unit *= 10)
                seconds += number(1, 9) / unit;
        return seconds;
    }

    /// How far the zone is ahead of UTC.
    double zone() {
        skip(" ");
        const int sign = skip("+") ? 1 : skip("-") ? -1 : 0;
        int minutes = 0;
        if (sign != 0) {
            minutes = number(2, 23) * 60;
            if (skip(":") || at_digit())
                minutes += number(2, 59);
        }
        skip("Zz");
        return sign * minutes * 60;
    }

    std::optional<double> result(double seconds) const {
        return wrong_ || !rest_.empty() ? std::nullopt : std::optional(seconds);
    }

private:
    bool at_digit() const { return rest_.substr(0, 1).find_first_of(digits) == 0; }

    std::string_view rest_;
    bool wrong_ = false;
};

} // namespace

std::optional<double> parse_iso_time(std::string_view text) {
    TimeScanner scanner(text);
    const int year = scanner.number(4, 9999);
    scanner.skip("-");
    const int month = scanner.number(2, 12);
    scanner.skip("-");
    double seconds = scanner.date(year, month, scanner.number(2, 31));
    if (scanner.skip("Tt "))
        seconds += scanner.time_of_day();
    return scanner.result(seconds - scanner.zone());
}

std::optional<double> parse_nmea_date(std::string_view text) {
    TimeScanner scanner(text);
    const int day = scanner.number(2, 31);
    const int month = scanner.number(2, 12);
    const int year = scanner.number(2, 99);
    // The clock of GPS began in 1980.
    return scanner.result(scanner.date(year + (year < 80 ? 2000 : 1900), month, day));
}

std::optional<double> parse_nmea_time(std::string_view text) {
    TimeScanner scanner(text);
    return scanner.result(scanner.time_of_day());
}

} // namespace condroid::hardware
