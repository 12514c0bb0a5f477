// SPDX-License-Identifier: Apache-2.0
// The commands `feed` and `unfeed`.
#include "base/signals.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/container_list.h"
#include "cli/output.h"
#include "config/feeds.h"
#include "hardware/hardware.h"
#include "policy/hardware_files.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>

namespace condroid::cli {
namespace {

struct FeedArguments {
    std::vector<std::string> words;
    std::string camera;
    std::vector<std::string> to;
    bool front = false;
    /// The options and the flags that become keys of the FeedSource.
    std::map<std::string, std::optional<std::string>> options;
    bool loop = false;
    bool gpsd = false;
    bool nmea = false;
    bool iio = false;
};

/// The containers that --to names, or else all.
std::set<int> fed_containers(const FeedArguments& given, const Policy& policy) {
    const std::set<int> ids = listed_containers(given.to, policy);
    if (ids.contains(CONDROID_HOST))
        throw UsageError("the host cannot be fed", "name only containers in --to");
    return ids.empty() ? std::set{CONDROID_EVERYONE} : ids;
}

/// The shell has split a list of numbers at its blanks.
std::string join_words(std::span<const std::string> words) {
    return fmt::to_string(fmt::join(words, " "));
}

FeedSource gps_source(const FeedArguments& given) {
    const std::string what = join_words(given.words);
    if (given.gpsd && given.nmea)
        throw UsageError("--gpsd and --nmea contradict each other", "give one of them");
    if (given.gpsd)
        return {{"gpsd", what.empty() ? "true" : what}};
    if (what.empty())
        throw UsageError("there is nothing to feed", "give a position, a file, or --gpsd");
    return {{given.nmea ? "nmea" : "gps", what}};
}

FeedSource sensor_source(const FeedArguments& given) {
    FeedSource source;
    if (given.iio)
        source["iio"] = "true";
    if (!given.words.empty())
        source["sensor"] = given.words.front();
    if (given.words.size() > 1)
        source["values"] = join_words(std::span(given.words).subspan(1));
    if (source.empty())
        throw UsageError("there is nothing to feed", "give a sensor and values, a file, or --iio");
    return source;
}

/// Says so if no container gets the feed now.
void note_reach(const Policy& policy, const std::set<int>& ids, Channel channel, const Feed& feed) {
    const std::string_view hal = row_of(hal_of(channel)).name;
    const std::string how =
        fmt::format("start it with {} in the annotation condroid.hardware", hal);
    for (const int id : ids)
        if (policy.absent().contains(id))
            print_note(fmt::format("container {} is not running, so its feed waits", id));
        else if (const Container* one = policy.find(id); one && !policy.feed_of(*one, channel))
            print_note(fmt::format("container {} has no {}, so its feed waits: {}", id, hal, how));
    if (ids.contains(CONDROID_EVERYONE))
        for (const auto& [id, container] : policy.containers())
            if (const Feed* own = policy.feed_of(container, channel); own && own->id != feed.id)
                print_note(
                    fmt::format("container {0} keeps its own feed until `unfeed {1} --to {0}`", id,
                                name_of(channel)));
    if (feed.live && !hardware::reads_standard_input(feed) && !has_supervisor())
        print_note("the feed gives no data until the daemon runs");
}

/// Removes the feeds that `wanted` accepts, and returns how many there were.
std::size_t remove_feeds(Policy& policy,
                         const std::function<bool(Channel, int, const Feed&)>& wanted) {
    std::size_t count = 0;
    for (const auto& [key, feed] : Policy::Feeds(policy.feeds()))
        if (wanted(key.first, key.second, feed))
            count += policy.unfeed(key.first, key.second);
    return count;
}

/// The feed lasts until its input ends, or until Ctrl-C.
void feed_standard_input(const Feed& feed, const SignalFd& signals) {
    const auto end_feed = [&] {
        edit_policy([&](Policy& policy) {
            remove_feeds(policy, [&](Channel, int, const Feed& one) { return one.id == feed.id; });
        });
    };
    try {
        hardware::run_source(feed, signals.fd());
    } catch (const Error&) {
        end_feed();
        throw;
    }
    end_feed();
}

int give_feed(const FeedArguments& given, FeedSource source) {
    for (const auto& [key, value] : given.options)
        if (value)
            source[key] = *value;
    if (given.loop)
        source["loop"] = "true";
    PreparedFeed prepared = hardware::prepare_feed(source, std::filesystem::current_path());
    const std::set<Channel> channels = prepared.channels;
    const std::vector<std::string> notes = prepared.notes;
    pins::require_loaded();
    if (given.front)
        require_front_support();

    const Feed feed = make_feed(std::move(prepared), given.front, Origin::command);
    std::optional<SignalFd> signals;
    if (hardware::reads_standard_input(feed))
        signals.emplace(std::initializer_list<int>{SIGINT, SIGTERM, SIGHUP});
    std::set<int> ids;
    const Policy result = edit_policy([&](Policy& policy) {
        ids = fed_containers(given, policy);
        for (const int to : ids)
            for (const Channel channel : channels)
                policy.feed(channel, to, feed);
    });
    std::ranges::for_each(notes, print_note);
    note_reach(result, ids, *channels.begin(), feed);
    if (signals)
        feed_standard_input(feed, *signals);
    return 0;
}

/// The channels that a word of `unfeed` stands for.
std::set<Channel> channels_named(std::string_view word) {
    if (const auto channel = channel_named(word))
        return {*channel};
    if (word == "pose")
        return {Channel::accelerometer, Channel::gyroscope, Channel::magnetometer};
    std::set<Channel> channels;
    for (const Channel channel : all_channels)
        if (row_of(hal_of(channel)).name == word)
            channels.insert(channel);
    if (channels.empty())
        throw UsageError(
            fmt::format("'{}' is nothing that can be fed", printable(word.substr(0, 60))),
            fmt::format("choose from {}, pose, sensors, camera", fmt::join(channel_names, ", ")));
    return channels;
}

int unfeed(const FeedArguments& given) {
    // `unfeed sensor light` undoes `feed sensor light`.
    std::vector<std::string> words = given.words;
    if (std::erase(words, "sensor") > 0 && words.empty())
        words = {"sensors"};
    std::set<Channel> channels;
    for (const std::string& word : words)
        channels.merge(channels_named(word));
    pins::require_loaded();
    edit_policy([&](Policy& policy) {
        const std::set<int> ids = fed_containers(given, policy);
        if (remove_feeds(policy, [&](Channel channel, int to, const Feed&) {
                return channels.contains(channel) && (given.to.empty() || ids.contains(to));
            }) == 0)
            throw Error(fmt::format("there is no feed of {}{}", fmt::join(words, " or "),
                                    given.to.empty() ? "" : " for those containers alone"),
                        "give it as `condroid-bpf feeds` lists it");
    });
    return 0;
}

} // namespace

void declare_feed(Command& root) {
    auto& given = root.state<FeedArguments>();
    Command feed =
        root.subcommand("feed", "Give containers a position, the values of sensors or pictures");
    const auto kind = [&](const std::string& name, const std::string& summary) {
        Command command = feed.subcommand(name, summary);
        command
            .option("--to", given.to,
                    "Only these containers, separated by commas (default: all containers)")
            .flag("--front", given.front, "Let only the front container get the data");
        return command;
    };

    kind("gps", "Feed a position, a route or a receiver")
        .option("SOURCE", given.words,
                "LATITUDE,LONGITUDE; a GPX or NMEA file, or - for standard input; a serial device "
                "or a named pipe")
        .flag("--gpsd", given.gpsd, "Follow gpsd, at the HOST[:PORT] that SOURCE gives or locally")
        .flag("--nmea", given.nmea, "With -, follow standard input as it comes, until its end")
        .option("--altitude", given.options["altitude"], "In metres, where the source has none")
        .option("--accuracy", given.options["accuracy"],
                "In metres, where the source has none (default: 5)")
        .option(
            "--speed", given.options["speed"],
            "Play a route at this speed, in m/s or with km/h, mph or kn (default: at its times)")
        .flag("--loop", given.loop, "Begin a route again at its end")
        .option("--baud", given.options["baud"], "The speed of a serial device")
        .examples("  condroid-bpf feed gps 48.8584,2.2945 --to work\n"
                  "  condroid-bpf feed gps walk.gpx --speed 5km/h --loop\n"
                  "  condroid-bpf feed gps --gpsd --front")
        .action([&] { return give_feed(given, gps_source(given)); });

    kind("sensor", "Feed one sensor's values, a recording, or the host's own sensors")
        .option("SOURCE", given.words,
                "accelerometer, gyroscope or magnetometer, and X,Y,Z; light, proximity, pressure "
                "or step-counter, and a number; or a CSV file")
        .flag("--iio", given.iio, "Follow the host's IIO devices, for all sensors or the named one")
        .flag("--loop", given.loop, "Begin a recording again at its end")
        .examples("  condroid-bpf feed sensor light 20 --to work\n"
                  "  condroid-bpf feed sensor shake.csv --loop\n"
                  "  condroid-bpf feed sensor --iio --front")
        .action([&] { return give_feed(given, sensor_source(given)); });

    kind("pose", "Feed the accelerometer, the gyroscope and the magnetometer together")
        .required("POSE", given.words,
                  "portrait, landscape, reverse-portrait, reverse-landscape, flat, or "
                  "AZIMUTH,PITCH,ROLL in degrees")
        .action([&] {
            return give_feed(given, {{"pose", join_words(given.words)}});
        });

    kind("camera", "Feed a picture, a video or a webcam")
        .required(
            "SOURCE", given.camera,
            "A PNG or a JPEG, or - for standard input; a video file or a stream's URL; a V4L2 "
            "device")
        .option("--lens", given.options["lens"], "back or front (default: both cameras)")
        .examples("  condroid-bpf feed camera qr.png --to work\n"
                  "  condroid-bpf feed camera face.mp4 --lens front\n"
                  "  condroid-bpf feed camera /dev/video0 --front")
        .action([&] {
            return give_feed(given, {{"camera", given.camera}});
        });

    root.subcommand("unfeed", "End feeds, which leaves no fix, a device at rest and a test picture")
        .required("WHAT", given.words,
                  "gps, a sensor's name, pose, sensors, back-camera, front-camera or camera")
        .option("--to", given.to, "Only the feeds for these containers, separated by commas")
        .action([&] { return unfeed(given); });
}

} // namespace condroid::cli
