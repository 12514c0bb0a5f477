// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/shell_command.h"

#include "base/text.h"
#include "binder/system_codes.h"
#include "hardware/feed/values.h"
#include "hardware/hal/wakeup.h"
#include "hardware/pictures/decode_picture.h"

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
  camera [--lens back|front] - < PICTURE
      A PNG or a JPEG, for one camera or for both.
  reset
      Go back to what the host feeds.
A value holds for this container alone, until the host gives a later feed.
)";

/// Gives up if nobody reads. A pipe that poll() finds writable takes these few bytes whole.
void print(int output, std::string_view text) {
    if (!text.empty() && await_descriptor(output, POLLOUT, std::chrono::milliseconds(500)))
        std::ignore = ::write(output, text.data(), text.size());
}

std::string read_picture_file(int input) {
    constexpr std::chrono::seconds patience{30};
    const Time deadline = boot_time() + patience;
    std::string file;
    for (std::array<char, 16384> chunk;;) {
        if (!await_descriptor(input, POLLIN, deadline - boot_time()))
            throw Error(fmt::format("the picture has not come within {} s", patience.count()),
                        "give it on standard input, as in `cmd condroid camera - < qr.png`");
        const ssize_t count = ::read(input, chunk.data(), chunk.size());
        if (count == 0)
            return file;
        if (count < 0 && errno != EINTR && errno != EAGAIN)
            throw os_error("read the picture");
        file.append(chunk.data(), std::max<ssize_t>(count, 0));
        if (file.size() > max_picture_file)
            throw Error(fmt::format("the picture has more than {} MiB", max_picture_file >> 20),
                        "make it smaller");
    }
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
        throw UsageError(fmt::format("{} has no value", name), "see `cmd condroid help`");
    std::string value = std::move(found[1]);
    words.erase(found, found + 2);
    return value;
}

} // namespace

binder::Status ShellCommand::on_call(binder::Call& call, binder::Parcel& /*reply*/) {
    if (call.code != binder::shell_command_code)
        return binder::Status::unknown_transaction;
    binder::Reader& data = call.data;
    const int input = data.descriptor();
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
        print(output, run(std::move(words), input));
    } catch (const Error& error) {
        print(errors, fmt::format("condroid: {}\n  fix: {}\n", error.what(), error.fix()));
        exit_status = dynamic_cast<const UsageError*>(&error) ? 2 : 1;
    }
    if (receiver)
        receiver->call(android::IResultReceiver["send"],
                       request_to(android::IResultReceiver).int32(exit_status), binder::one_way);
    return binder::Status::ok;
}

std::string ShellCommand::run(Words words, int input) {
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
    } else if (command == "camera") {
        set_picture(std::move(words), input);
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

void ShellCommand::set_picture(Words words, int input) {
    require(Hal::camera);
    const std::vector<Channel> cameras = parse_lens(take_option(words, "--lens"));
    if (words != Words{"-"})
        throw UsageError("a picture can come only from standard input",
                         "write `cmd condroid camera - < qr.png`");
    const std::unique_lock alone(reading_, std::try_to_lock);
    if (!alone)
        throw Error("another picture is being read", "try again");
    const Picture picture = decode_picture(read_picture_file(input), "the picture");
    for (const Channel camera : cameras)
        inputs_.set(camera, picture.view());
}

void ShellCommand::require(Hal hal) const {
    const std::string_view name = row_of(hal).name;
    if (!hardware_.has(hal))
        throw Error(fmt::format("this container has no {}", name),
                    fmt::format("start it with {} in the annotation condroid.hardware", name));
}

} // namespace condroid::hardware
