// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/shell_command.h"

#include "base/text.h"
#include "binder/system_codes.h"
#include "hardware/feed/values.h"

#include <fmt/format.h>
#include <poll.h>

namespace condroid::hardware {
namespace {

constexpr std::size_t max_words = 16;

constexpr std::string_view usage = R"(Usage: cmd condroid COMMAND
  gps LATITUDE,LONGITUDE [--altitude METRES] [--accuracy METRES]
  sensor NAME VALUES
      accelerometer, gyroscope or magnetometer with X,Y,Z;
      light, proximity, pressure or step-counter with one number
  pose portrait|landscape|reverse-portrait|reverse-landscape|flat|AZIMUTH,PITCH,ROLL
  reset
      Go back to what the host feeds.
A value holds for this container alone, until the host gives a later feed.
)";

/// Gives up if nobody reads. A pipe that poll() finds writable takes these few bytes whole.
void print(int output, std::string_view text) {
    constexpr timespec patience{0, 500'000'000};
    pollfd writable{output, POLLOUT, 0};
    if (!text.empty() && ::ppoll(&writable, 1, &patience, nullptr) > 0)
        std::ignore = ::write(output, text.data(), text.size());
}

/// The shell has split a list at its blanks.
std::string joined(std::span<const std::string> words) {
    return fmt::to_string(fmt::join(words, " "));
}

std::optional<std::string> take_option(std::vector<std::string>& words, std::string_view name) {
    const auto found = std::ranges::find(words, name);
    if (found == words.end())
        return std::nullopt;
    if (found + 1 == words.end())
        throw UsageError(fmt::format("{} has no value", name), "give metres after it");
    std::string value = std::move(found[1]);
    words.erase(found, found + 2);
    return value;
}

} // namespace

binder::Status ShellCommand::on_call(binder::Call& call, binder::Parcel& /*reply*/) {
    if (call.code != binder::shell_command_code)
        return binder::Status::unknown_transaction;
    binder::Reader& data = call.data;
    data.descriptor(); // The standard input.
    const int output = data.descriptor();
    const int errors = data.descriptor();
    Words words;
    data.array(max_words, [&] { words.push_back(data.string()); });
    data.binder(hal_dialect.release); // Through this, a service could open the caller's files.
    const binder::BinderRef receiver = data.binder(hal_dialect.release);
    if (!data.ok())
        return data.status();

    std::int32_t exit_status = 0;
    try {
        if (call.uid != users_.root && call.uid != users_.shell)
            throw Error("only root and shell may feed this container", "use `adb shell`");
        print(output, run(std::move(words)));
    } catch (const Error& error) {
        print(errors, fmt::format("condroid: {}\n  fix: {}\n", error.what(), error.fix()));
        exit_status = dynamic_cast<const UsageError*>(&error) ? 2 : 1;
    }
    if (receiver)
        receiver->call(android::IResultReceiver["send"],
                       request_to(android::IResultReceiver).int32(exit_status), binder::one_way);
    return binder::Status::ok;
}

std::string ShellCommand::run(Words words) {
    if (words.empty() || words[0] == "help" || words[0] == "-h" || words[0] == "--help")
        return std::string(usage);
    const std::string command = std::move(words[0]);
    words.erase(words.begin());
    if (command == "gps") {
        set_position(std::move(words));
    } else if (command == "sensor") {
        require(Hal::sensors);
        const Channel sensor = parse_sensor(words.empty() ? "" : words[0]);
        inputs_.set(sensor, parse_values(sensor, joined(std::span(words).subspan(1))));
    } else if (command == "pose") {
        require(Hal::sensors);
        for (const auto& [sensor, values] : parse_pose(joined(words)))
            inputs_.set(sensor, values);
    } else if (command == "reset" && words.empty()) {
        inputs_.reset();
    } else {
        throw UsageError(fmt::format("'{}' is no command here, or takes no argument",
                                     printable(command.substr(0, 60))),
                         "see `cmd condroid help`");
    }
    return {};
}

void ShellCommand::set_position(Words words) {
    require(Hal::gps);
    const auto altitude = take_option(words, "--altitude");
    const auto accuracy = take_option(words, "--accuracy");
    Fix fix = parse_position(joined(words));
    fix.speed = 0;
    if (altitude)
        fix.altitude = parse_altitude(*altitude);
    if (accuracy)
        fix.accuracy = parse_accuracy(*accuracy);
    inputs_.set(fix);
}

void ShellCommand::require(Hal hal) const {
    const std::string_view name = row_of(hal).name;
    if (!hardware_.has(hal))
        throw Error(fmt::format("this container has no {}", name),
                    fmt::format("start it with {} in the annotation condroid.hardware", name));
}

} // namespace condroid::hardware
