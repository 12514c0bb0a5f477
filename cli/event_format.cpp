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
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

using namespace std::chrono;

constexpr const char* line_format =
    "{:15} {:<9} {:<7} {:15} {:28} {:20} {:23} {:9} {:7} {:>9} {}{}\n";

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

/// Makes text one word, so that it can neither pass for further columns nor leave its own empty.
std::string cell(std::optional<std::string_view> text) {
    if (!text || text->empty())
        return text ? "\"\"" : "-";
    std::string word = printable(*text);
    for (std::size_t at = word.find(' '); at != std::string::npos; at = word.find(' ', at))
        word.replace(at, 1, "\\x20");
    return word;
}

std::string clock_time(nanoseconds time) {
    const std::time_t whole = duration_cast<seconds>(time).count();
    static std::time_t converted = -1;
    static std::tm local{};
    if (std::exchange(converted, whole) != whole)
        ::localtime_r(&whole, &local);
    return fmt::format("{:02}:{:02}:{:02}.{:06}", local.tm_hour, local.tm_min, local.tm_sec,
                       duration_cast<microseconds>(time % seconds(1)).count());
}

std::string details(const Event& event) {
    std::string text;
    if (event.is_call)
        text = fmt::format(" interface={} code={} size={} to={}", cell(event.interface), event.code,
                           event.size, event.target_pid);
    else if (!event.has_named_method())
        text = fmt::format(" code={}", event.code);
    if (event.reason)
        text.append(" reason=").append(*event.reason);
    if (event.status)
        text += fmt::format(" status={}", *event.status);
    return event.one_way ? text + " one-way" : text;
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
    return fmt::format(line_format, "TIME", "CONTAINER", "PID", "COMMAND", "METHOD", "NAME",
                       "RESOLVED", "VERDICT", "RESULT", "LAT(us)", "DEVICE", "");
}

void append_text(std::string& out, const Event& event, nanoseconds time) {
    const std::int64_t tenths = event.latency.count() / 100;
    fmt::format_to(std::back_inserter(out), line_format, clock_time(time),
                   container_label(event.container, event.container_name), event.pid,
                   cell(event.command), cell(method_label(event)), cell(event.name),
                   cell(event.resolved), event.verdict.value_or("-"), to_string(event.result),
                   fmt::format("{}.{}", tenths / 10, tenths % 10), cell(event.device),
                   details(event));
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
