// SPDX-License-Identifier: Apache-2.0
#include "cli/event_format.h"

#include "base/file.h"
#include "base/text.h"
#include "cli/output.h"
#include "cli/own_requests.h"
#include "cli/watch.h"

#include <algorithm>
#include <charconv>
#include <ctime>
#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

using namespace std::chrono;

/// A number with three or six decimals, in units of its last one.
template <int Decimals>
struct Fixed {
    std::int64_t value;
};

/// Appends a JSON object, which its destructor ends.
class Object {
public:
    explicit Object(std::string& out) : out_(out) { out_ += '{'; }
    Object(const Object&) = delete;
    Object& operator=(const Object&) = delete;
    ~Object() { out_ += '}'; }

    template <typename T>
    Object& add(std::string_view key, const T& value) {
        begin(key);
        put(value);
        return *this;
    }

    Object nested(std::string_view key) {
        begin(key);
        return Object(out_);
    }

private:
    void begin(std::string_view key) {
        out_.append(std::exchange(first_, false) ? "\"" : ",\"").append(key).append("\":");
    }

    void put(std::string_view text) {
        const auto plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
        if (std::ranges::all_of(text, plain))
            out_.append(1, '"').append(text).append(1, '"');
        else
            out_ += Json(text).dump(-1, ' ', true, Json::error_handler_t::replace);
    }

    template <std::integral T>
    void put(T number) {
        if constexpr (std::is_same_v<T, bool>) {
            out_ += number ? "true" : "false";
        } else {
            std::array<char, 24> digits;
            out_.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
        }
    }

    template <int Decimals>
    void put(Fixed<Decimals> number) {
        constexpr std::int64_t one = Decimals == 3 ? 1000 : 1000000;
        put(number.value / one);
        const std::size_t point = out_.size();
        put(one + number.value % one);
        out_[point] = '.';
    }

    template <typename T>
    void put(const std::optional<T>& value) {
        if (value)
            put(*value);
        else
            out_ += "null";
    }

    std::string& out_;
    bool first_ = true;
};

void add_fields(Object& object, const Event& event) {
    const bool looked_up = event.result == Result::found || event.result == Result::missing;
    object.add("type", event.is_call ? "call" : "request")
        .add("container", event.container)
        .add("container_name",
             event.container_name.empty() ? std::nullopt : std::optional(event.container_name))
        .add("pid", event.pid)
        .add("tid", event.tid)
        .add("command", event.command)
        .add("device", event.device)
        .add("method", event.method)
        .add("name", event.name)
        .add("resolved", event.resolved)
        .add("verdict", event.verdict)
        .add("reason", event.reason)
        .add("found", looked_up ? std::optional(event.result == Result::found) : std::nullopt)
        .add("result", to_string(event.result))
        .add("status", event.status)
        .add("interface", event.interface)
        .add("code", event.code)
        .add("one_way", event.one_way)
        .add("target_pid", event.target_pid)
        .add("size", event.size)
        .add("reply_size", event.reply_size)
        .add("latency_ns", event.latency.count());
}

struct Column {
    std::string_view heading;
    std::size_t width;
    /// The narrowest terminal that has room for it.
    std::size_t shown_from = 0;
    bool right_aligned = false;
};

constexpr auto columns = std::to_array<Column>({{"TIME", 15},
                                                {"CONTAINER", 9},
                                                {"PID", 7, 130},
                                                {"COMMAND", 15, 100},
                                                {"METHOD", 28},
                                                {"NAME", 20},
                                                {"RESOLVED", 23, 180},
                                                {"VERDICT", 9},
                                                {"RESULT", 7},
                                                {"LAT(us)", 9, 140, true},
                                                {"DEVICE", 14, 160}});

consteval std::size_t column_of(std::string_view heading) {
    return std::ranges::find(columns, heading, &Column::heading) - columns.begin();
}

/// A table is no narrower than this, whatever the terminal.
constexpr std::size_t least_width = 64;
/// That of a time with milliseconds.
constexpr std::size_t short_time_width = 12;
/// A wider terminal would only move the columns apart.
constexpr std::size_t widest_method = 40;
constexpr std::size_t widest_name = 64;

using Cell = std::optional<std::string_view>;
using Cells = std::array<Cell, columns.size()>;

/// Makes text one word, so that it can neither pass for further columns nor leave its own empty.
void append_word(std::string& out, Cell text) {
    if (!text || text->empty())
        out += text ? "\"\"" : "-";
    else if (std::ranges::all_of(*text, [](char c) { return c > ' ' && c <= '~'; }))
        out += *text;
    else
        for (const char c : printable(*text))
            c == ' ' ? out += "\\x20" : out += c;
}

/// Appends a line of the table, without its end. This is most of what an event costs the tracer,
/// and a format string with widths would cost several times as much, since it measures text as
/// Unicode. `widths` is as in EventTable.
void append_cells(std::string& out, const Cells& cells, std::span<const std::size_t> widths) {
    const bool fits = !widths.empty();
    // A refusal's reason and a latency are never cut. They take their room from the name.
    const auto excess = [&](std::size_t index) {
        const bool stays_whole = index == column_of("VERDICT") || index == column_of("LAT(us)");
        return stays_whole && widths[index] > 0
                   ? std::max(cells[index].value_or("").size(), widths[index]) - widths[index]
                   : 0;
    };
    for (std::size_t index = 0; index < columns.size(); ++index) {
        std::size_t width = fits ? widths[index] + excess(index) : columns[index].width;
        if (width == 0)
            continue;
        if (fits && index == column_of("NAME"))
            width -=
                std::min(excess(column_of("VERDICT")) + excess(column_of("LAT(us)")), width - 3);
        const std::size_t start = out.size();
        append_word(out, cells[index]);
        // The end of a name, a method or a path says more than its start.
        if (const std::size_t size = out.size() - start; size < width)
            out.insert(columns[index].right_aligned ? start : out.size(), width - size, ' ');
        else if (fits && size > width)
            out.replace(start, size - width + 2, "..");
        out += ' ';
    }
    out.erase(out.find_last_not_of(' ') + 1);
}

void append_details(std::string& out, const Event& event) {
    const auto text = [&](std::string_view key, Cell value) {
        append_word(out.append(1, ' ').append(key).append(1, '='), value);
    };
    const auto number = [&](std::string_view key, std::int64_t value) {
        text(key, fmt::format_int(value).c_str());
    };
    if (event.is_call) {
        text("interface", event.interface);
        number("code", event.code);
        number("size", event.size);
        number("to", event.target_pid);
    } else if (!event.has_named_method()) {
        number("code", event.code);
    }
    if (event.reason)
        text("reason", event.reason);
    if (event.status)
        number("status", *event.status);
    if (event.one_way)
        out += " one-way";
}

std::string clock_time(nanoseconds time) {
    static std::time_t converted = -1;
    static std::string whole_text;
    if (const std::time_t whole = duration_cast<seconds>(time).count();
        std::exchange(converted, whole) != whole) {
        std::tm local{};
        ::localtime_r(&whole, &local);
        whole_text = fmt::format("{:02}:{:02}:{:02}.", local.tm_hour, local.tm_min, local.tm_sec);
    }
    return whole_text +
           fmt::format("{:06}", duration_cast<microseconds>(time % seconds(1)).count());
}

std::string slice_name(const Event& event) {
    if (!event.is_call)
        return method_label(event) + (event.name ? " " + *event.name : "");
    if (event.method)
        return (event.resolved ? *event.resolved + ' ' : "") + method_label(event);
    return fmt::format("{} #{}", event.resolved.value_or(event.interface.value_or("call")),
                       event.code);
}

} // namespace

EventTable::EventTable(std::optional<std::size_t> width) {
    if (!width)
        return;
    const std::size_t whole = std::max(*width, least_width);
    for (const Column& column : columns)
        widths_.push_back(column.shown_from <= whole ? column.width : 0);
    widths_[column_of("TIME")] = short_time_width;

    // The method and the name share what the other columns and the blanks leave.
    std::size_t& method = widths_[column_of("METHOD")];
    std::size_t& name = widths_[column_of("NAME")];
    std::size_t room = whole + 1 + method + name;
    for (const std::size_t taken : widths_)
        room -= taken > 0 ? taken + 1 : 0;
    method = std::min(room * 9 / 20, widest_method);
    name = std::min(room - method, widest_name);
}

std::string EventTable::heading() const {
    Cells cells;
    std::ranges::transform(columns, cells.begin(), &Column::heading);
    std::string out;
    append_cells(out, cells, widths_);
    return out + '\n';
}

void EventTable::append(std::string& out, const Event& event, nanoseconds time) const {
    const bool fits = !widths_.empty();
    const std::int64_t tenths = event.latency.count() / 100;
    const Cell own_name = own_request_name(event);
    append_cells(
        out,
        {std::string_view(clock_time(time)).substr(0, fits ? short_time_width : std::string::npos),
         container_label(event.container, event.container_name), fmt::format_int(event.pid).c_str(),
         event.command, own_name ? std::string(*own_name) : method_label(event), event.name,
         event.resolved, fits && event.reason ? event.reason : event.verdict,
         to_string(event.result), fmt::format("{}.{}", tenths / 10, tenths % 10), event.device},
        widths_);
    if (!fits)
        append_details(out, event);
    out += '\n';
}

void append_json(std::string& out, const Event& event, nanoseconds time) {
    {
        Object object(out);
        add_fields(object.add("time", Fixed<6>{duration_cast<microseconds>(time).count()}), event);
    }
    out += '\n';
}

PerfettoFile::PerfettoFile(std::string path)
    : path_(std::move(path)), file_(open_file(path_, O_WRONLY | O_CREAT | O_TRUNC, 0644)) {
    write_all(file_.get(), R"({"displayTimeUnit":"ns","traceEvents":[)", path_);
}

void PerfettoFile::write(std::span<const Event> events) {
    std::string out;
    for (const Event& event : events) {
        const std::string process = fmt::format(
            "[{}] {}", container_label(event.container, event.container_name), event.command);
        if (std::exchange(process_names_[event.pid], process) != process) {
            Object label(out += std::exchange(separator_, ",\n"));
            label.add("ph", "M").add("name", "process_name").add("pid", event.pid);
            label.nested("args").add("name", process);
        }
        Object slice(out += separator_);
        // A thread's slices must nest, and the sender of a one-way call does not wait for it.
        slice.add("ph", "X")
            .add("cat", event.is_call ? "call" : "request")
            .add("name", slice_name(event))
            .add("pid", event.pid)
            .add("tid", event.tid)
            .add("ts", Fixed<3>{event.start.count()})
            .add("dur", Fixed<3>{event.one_way ? 0 : event.latency.count()});
        Object arguments = slice.nested("args");
        add_fields(arguments, event);
    }
    write_all(file_.get(), out, path_);
}

void PerfettoFile::close() {
    write_all(file_.get(), "\n]}\n", path_);
    file_.reset();
}

} // namespace condroid::cli
