// SPDX-License-Identifier: Apache-2.0
#include "cli/event_format.h"

#include "base/file.h"
#include "base/text.h"
#include "cli/output.h"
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
    bool right_aligned = false;
};

constexpr auto columns = std::to_array<Column>({{"TIME", 15},
                                                {"CONTAINER", 9},
                                                {"PID", 7},
                                                {"COMMAND", 15},
                                                {"METHOD", 28},
                                                {"NAME", 20},
                                                {"RESOLVED", 23},
                                                {"VERDICT", 9},
                                                {"RESULT", 7},
                                                {"LAT(us)", 9, true},
                                                {"DEVICE", 0}});

/// Appends a line of the table. This is most of what an event costs the tracer, and a format string
/// with widths would cost several times as much, since it measures text as Unicode.
class Line {
public:
    explicit Line(std::string& out) : out_(out) {}

    /// Fills the next column.
    Line& cell(std::optional<std::string_view> text) {
        const Column& column = columns.at(next_);
        if (next_++ > 0)
            out_ += ' ';
        const std::size_t start = out_.size();
        word(text);
        if (const std::size_t size = out_.size() - start; size < column.width)
            out_.insert(column.right_aligned ? start : out_.size(), column.width - size, ' ');
        return *this;
    }

    Line& detail(std::string_view key, std::optional<std::string_view> value) {
        out_.append(1, ' ').append(key).append(1, '=');
        word(value);
        return *this;
    }

    Line& detail(std::string_view key, std::int64_t value) {
        return detail(key, fmt::format_int(value).c_str());
    }

private:
    /// Makes text one word, so that it can neither pass for further columns nor leave its own
    /// empty.
    void word(std::optional<std::string_view> text) {
        if (!text || text->empty())
            out_ += text ? "\"\"" : "-";
        else if (std::ranges::all_of(*text, [](char c) { return c > ' ' && c <= '~'; }))
            out_ += *text;
        else
            for (const char c : printable(*text))
                c == ' ' ? out_ += "\\x20" : out_ += c;
    }

    std::string& out_;
    std::size_t next_ = 0;
};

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

std::string event_heading() {
    std::string out;
    Line line(out);
    for (const Column& column : columns)
        line.cell(column.heading);
    return out + '\n';
}

void append_text(std::string& out, const Event& event, nanoseconds time) {
    const std::int64_t tenths = event.latency.count() / 100;
    Line line(out);
    line.cell(clock_time(time))
        .cell(container_label(event.container, event.container_name))
        .cell(fmt::format_int(event.pid).c_str())
        .cell(event.command)
        .cell(method_label(event))
        .cell(event.name)
        .cell(event.resolved)
        .cell(event.verdict)
        .cell(to_string(event.result))
        .cell(fmt::format("{}.{}", tenths / 10, tenths % 10))
        .cell(event.device);
    if (event.is_call)
        line.detail("interface", event.interface)
            .detail("code", event.code)
            .detail("size", event.size)
            .detail("to", event.target_pid);
    else if (!event.has_named_method())
        line.detail("code", event.code);
    if (event.reason)
        line.detail("reason", event.reason);
    if (event.status)
        line.detail("status", *event.status);
    out += event.one_way ? " one-way\n" : "\n";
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
