// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/sensor_log.h"

#include "hardware/feed/values.h"
#include "hardware/sources/csv.h"
#include "hardware/sources/track.h"
#include "hardware/sources/words.h"

#include <fmt/format.h>
#include <set>

namespace condroid::hardware {
namespace {

using Row = std::vector<std::string>;
using Samples = std::vector<Timed<Values>>;

/// This keeps a feed's file below 48 MB.
constexpr std::size_t max_samples = 2'000'000;
/// A title, or Excel's line sep=; may come before the heading.
constexpr int max_rows_before_heading = 20;
constexpr const char* heading_fix = "begin with a heading such as time,accelerometer_x,"
                                    "accelerometer_y,accelerometer_z,light";

/// A cell of the heading, such as "Accelerometer X (m/s^2)".
struct Title {
    explicit Title(std::string_view cell) {
        const std::size_t bracket = std::min(cell.find_first_of("(["), cell.size());
        name = lower_case(trim(cell.substr(0, bracket)));
        std::ranges::replace_if(
            name, [](char c) { return c == ' ' || c == '-' || c == '.' || c == '\n'; }, '_');
        if (const std::string_view rest = cell.substr(bracket); !rest.empty())
            unit = lower_case(trim(rest.substr(1, rest.find_first_of(")]") - 1)));
    }

    /// `spellings` are separated by blanks.
    void check_unit(std::string_view spellings) const {
        const std::vector<std::string_view> known = split(spellings, ' ');
        if (!unit.empty() && std::ranges::none_of(known, [&](std::string_view spelling) {
                return lower_case(spelling) == unit;
            }))
            throw Error(fmt::format("{} is in {}", name, excerpt(unit)),
                        fmt::format("convert the column to {}", known[0]));
    }

    std::string name;
    std::string unit;
};

constexpr std::array<std::string_view, channel_names.size()> unit_spellings{
    "", "m/s^2 m/s2 m/s²", "rad/s", "uT µT μT", "lx lux", "cm", "hPa mbar", "steps"};

struct SensorColumn {
    std::string name;
    Channel sensor;
    std::size_t axis;
    std::size_t index = 0;
};

std::vector<SensorColumn> possible_columns() {
    std::vector<SensorColumn> columns;
    for (const Channel sensor : sensor_channels) {
        const std::string name = Title(name_of(sensor)).name;
        for (std::size_t axis = 0; axis < value_count(sensor); ++axis)
            columns.push_back(
                {value_count(sensor) == 1 ? name : name + '_' + "xyz"[axis], sensor, axis});
    }
    return columns;
}

/// Reads up to the heading, which is the first row with `time` and another cell.
std::optional<Row> find_heading(CsvReader& reader) {
    for (int count = 0; count <= max_rows_before_heading; ++count) {
        auto row = reader.next_row();
        if (!row || (row->size() > 1 && std::ranges::any_of(*row, [](const std::string& cell) {
                         return Title(cell).name == "time";
                     })))
            return row;
    }
    return std::nullopt;
}

class SensorLogReader {
public:
    /// `rows` has just returned the heading.
    SensorLogReader(const CsvReader& rows, const Row& heading, char separator)
        : rows_(rows), width_(heading.size()) {
        rows_.where().blame([&] { read_heading(heading); });
        decimal_mark_ = find_decimal_mark(separator);
    }

    SensorLog read() {
        const FileLine heading = rows_.where();
        while (const auto row = rows_.next_row())
            rows_.where().blame([&] { read_row(*row); });
        if (log_.samples.empty())
            throw heading.error("no sensor has a value below this heading", "add rows with values");
        for (const SensorColumn& column : columns_)
            heading.blame([&] { fill_start(column); });
        for (auto& [sensor, samples] : log_.samples) {
            if (samples.front().at > Time())
                samples.insert(samples.begin(), {Time(), samples.front().value});
            if (samples.back().at < now_)
                samples.push_back({now_, samples.back().value});
        }
        return std::move(log_);
    }

private:
    void read_heading(const Row& heading) {
        const std::vector<SensorColumn> possible = possible_columns();
        std::set<std::string> names;
        std::vector<std::string> ignored;
        for (std::size_t index = 0; index < heading.size(); ++index) {
            const Title title(heading[index]);
            if (const auto column = std::ranges::find(possible, title.name, &SensorColumn::name);
                column != possible.end()) {
                title.check_unit(unit_spellings.at(index_of(column->sensor)));
                columns_.push_back({column->name, column->sensor, column->axis, index});
            } else if (title.name == "time") {
                title.check_unit("seconds s sec");
                time_index_ = index;
            } else {
                if (!title.name.empty())
                    ignored.push_back(excerpt(heading[index]));
                continue;
            }
            if (!names.insert(title.name).second)
                throw Error(fmt::format("two columns are named {}", title.name), "remove one");
        }
        if (columns_.empty())
            throw Error("no column is a sensor's", heading_fix);
        for (const SensorColumn& column : possible)
            if (!names.contains(column.name) &&
                std::ranges::count(columns_, column.sensor, &SensorColumn::sensor) > 0)
                throw Error(fmt::format("the column {} is missing", column.name),
                            "give all three axes");
        if (!ignored.empty())
            log_.notes.push_back(fmt::format(
                "columns of {} that are no sensor's are ignored: {}{}", rows_.where().file,
                fmt::join(std::span(ignored).first(std::min<std::size_t>(ignored.size(), 3)), ", "),
                ignored.size() > 3 ? ", ..." : ""));
    }

    static std::string_view cell_at(const Row& row, std::size_t index) {
        return index < row.size() ? std::string_view(row[index]) : "";
    }

    /// The first number that shows its decimal mark decides for the whole file.
    char find_decimal_mark(char separator) const {
        std::optional<Error> doubt;
        bool has_point = false;
        std::vector<std::size_t> indexes{time_index_};
        for (const SensorColumn& column : columns_)
            indexes.push_back(column.index);
        for (CsvReader ahead = rows_; const auto row = ahead.next_row();)
            for (const std::size_t index : indexes) {
                const std::string_view cell = cell_at(*row, index);
                if (const auto mark = decimal_mark_of(cell))
                    return *mark;
                has_point |= cell.find('.') != std::string_view::npos;
                if (!doubt && cell.find(',') != std::string_view::npos)
                    doubt = ahead.where().error(
                        fmt::format("the comma in {} may mark thousands or decimals",
                                    excerpt(cell)),
                        "write numbers with a decimal point, and without groups");
            }
        if (doubt && (separator != ';' || has_point))
            throw Error(*doubt);
        return doubt ? ',' : '.';
    }

    double number_in(std::string_view cell, std::string_view column) const {
        if (const auto number = parse_cell(cell, decimal_mark_))
            return *number;
        throw Error(cell.empty()
                        ? fmt::format("the row has no {}", column)
                        : fmt::format("{} is {}, which is not a number", column, excerpt(cell)),
                    fmt::format("write a number such as 12{}5", decimal_mark_));
    }

    void advance_to(double seconds) {
        if (std::isnan(start_))
            start_ = seconds;
        if (seconds - start_ > max_duration)
            throw Error("the recording lasts more than ten years by this row",
                        "give the time in seconds");
        if (seconds < start_ || time_of_seconds(seconds - start_) < now_)
            throw Error("the time goes back", "sort the rows by their time");
        now_ = time_of_seconds(seconds - start_);
    }

    void read_row(const Row& row) {
        if (row.size() > width_)
            throw Error(fmt::format("the row has {} cells, and the heading {}", row.size(), width_),
                        "name every column, and put numbers with a decimal comma in quotes");
        advance_to(number_in(cell_at(row, time_index_), "time"));
        for (const SensorColumn& column : columns_)
            if (const std::string_view cell = cell_at(row, column.index); !cell.empty()) {
                const double value = number_in(cell, column.name);
                check_value(column.sensor, value);
                current_values(column.sensor).at(column.axis) = static_cast<float>(value);
            }
    }

    /// Rows with the same time make one sample, and an axis keeps its value until it gets another.
    Values& current_values(Channel sensor) {
        Samples& samples = log_.samples[sensor];
        if (samples.empty() || samples.back().at < now_) {
            if (++sample_count_ > max_samples)
                throw Error(fmt::format("the recording has more than {} samples", max_samples),
                            "split the file");
            Values none{};
            std::fill_n(none.begin(), value_count(sensor), unknown);
            samples.push_back({now_, samples.empty() ? none : samples.back().value});
        }
        return samples.back().value;
    }

    /// An axis has its first value from the start.
    void fill_start(const SensorColumn& column) {
        const auto found = log_.samples.find(column.sensor);
        if (found == log_.samples.end()) {
            if (column.axis == 0)
                log_.notes.push_back(fmt::format("{} has no value for {}", rows_.where().file,
                                                 name_of(column.sensor)));
            return;
        }
        Samples& samples = found->second;
        const auto first = std::ranges::find_if(samples, [&](const Timed<Values>& sample) {
            return !std::isnan(sample.value.at(column.axis));
        });
        if (first == samples.end())
            throw Error(fmt::format("the column {} is empty", column.name), "give all three axes");
        for (auto sample = samples.begin(); sample != first; ++sample)
            sample->value.at(column.axis) = first->value.at(column.axis);
    }

    CsvReader rows_;
    std::size_t width_;
    std::size_t time_index_ = 0;
    std::vector<SensorColumn> columns_;
    char decimal_mark_ = '.';
    double start_ = unknown;
    Time now_{};
    std::size_t sample_count_ = 0;
    SensorLog log_;
};

} // namespace

SensorLog read_sensor_log(const TextFile& file) {
    for (const char separator : {',', ';', '\t', '|'}) {
        CsvReader rows(file, separator);
        if (const auto heading = find_heading(rows))
            return SensorLogReader(rows, *heading, separator).read();
    }
    throw FileLine{file.name, 1}.error("there is no heading with time and a sensor", heading_fix);
}

} // namespace condroid::hardware
