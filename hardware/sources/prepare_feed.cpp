// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/prepare_feed.h"

#include "base/file.h"
#include "base/url.h"
#include "hardware/feed/values.h"
#include "hardware/pictures/decode_picture.h"
#include "hardware/sources/ffmpeg.h"
#include "hardware/sources/file_kind.h"
#include "hardware/sources/options.h"
#include "hardware/sources/route.h"
#include "hardware/sources/sensor_log.h"
#include "hardware/sources/words.h"

#include <fcntl.h>
#include <fmt/format.h>

namespace condroid::hardware {
namespace {

/// With `iio`, `sensor` is only an option.
std::string main_key_of(const FeedSource& source) {
    std::vector<std::string> found;
    for (const char* key : {"gps", "nmea", "gpsd", "iio", "sensor", "pose", "camera"})
        if (source.contains(key))
            found.emplace_back(key);
    if (source.contains("iio"))
        std::erase(found, "sensor");
    if (found.empty())
        throw UsageError("the feed has no source",
                         "give one of gps, nmea, gpsd, sensor, iio, pose and camera");
    if (found.size() > 1)
        throw UsageError(fmt::format("{} and {} are two sources", found[0], found[1]),
                         "give one source for each feed");
    return found[0];
}

bool begins_as_picture(const std::string& path) {
    return is_picture_file(start_of_file(open_file(path, O_RDONLY), path));
}

class FeedPreparer {
public:
    FeedPreparer(const FeedSource& source, std::string folder)
        : feed_{.source = source}, key_(main_key_of(source)), value_(source.at(key_)),
          folder_(std::move(folder)) {}

    PreparedFeed prepare() {
        if (trim(value_).empty())
            throw UsageError(key_ + " is empty", "give it a value");
        if (key_ == "gps" && looks_like_numbers(value_))
            position();
        else if (key_ == "gps" || key_ == "nmea")
            gps_file();
        else if (key_ == "gpsd")
            gpsd();
        else if (key_ == "iio")
            iio();
        else if (key_ == "pose")
            pose();
        else if (key_ == "camera")
            camera();
        else if (option("values") || channel_named(value_))
            sensor_values();
        else
            sensor_file();
        return std::move(feed_);
    }

private:
    void position() {
        allow_only("a fixed position", {"altitude", "accuracy"});
        Fix fix = parse_position(value_);
        const auto complete = [&](const std::string& key, float& field, auto parse) {
            const auto text = option(key);
            if (text && !std::isnan(field))
                throw UsageError(fmt::format("the {} is given twice", key),
                                 "leave it out of the position");
            if (text)
                field = parse(*text);
        };
        complete("altitude", fix.altitude, parse_altitude);
        complete("accuracy", fix.accuracy, parse_accuracy);
        store({.route = {{Time(), fix}}});
    }

    void gps_file() {
        if (key_ == "nmea" && value_ == "-")
            return live_nmea("NMEA from standard input", {});
        const std::string path = resolve_path();
        switch (kind_of_file(path)) {
        case FileKind::recording:
            return route(path);
        case FileKind::pipe:
            return live_nmea("a named pipe", {});
        case FileKind::absent_device:
            note_absence(path);
            [[fallthrough]];
        case FileKind::device:
            return live_nmea("a serial device", {"baud"});
        }
    }

    void route(const std::string& path) {
        allow_only("a route", {"speed", "loop", "altitude", "accuracy"});
        RouteOptions options;
        if (const auto text = option("speed"))
            options.speed = parse_speed(*text);
        if (const auto text = option("altitude"))
            options.altitude = parse_altitude(*text);
        if (const auto text = option("accuracy"))
            options.accuracy = parse_accuracy(*text);
        const bool loop = flag("loop");
        Route planned = plan_route(read_track(TextFile::read(path)), options);
        feed_.notes = std::move(planned.notes);
        store({.route = std::move(planned.points), .loop = loop});
    }

    void live_nmea(std::string_view what, std::initializer_list<std::string_view> options) {
        allow_only(what, options);
        if (const auto baud = option("baud"))
            parse_baud(*baud);
        auto entry = feed_.source.extract(key_);
        entry.key() = "nmea";
        feed_.source.insert(std::move(entry));
        store_live({Channel::gps});
    }

    void gpsd() {
        allow_only("gpsd", {});
        GpsdAddress::parse(value_);
        store_live({Channel::gps});
    }

    void iio() {
        allow_only("the host's sensors", {"sensor"});
        flag("iio");
        store_live(iio_channels(feed_.source));
    }

    void pose() {
        allow_only("a pose", {});
        Recording recording;
        for (const auto& [sensor, values] : parse_pose(value_))
            recording.samples[sensor] = {{Time(), values}};
        store(recording);
    }

    void sensor_values() {
        const Channel sensor = parse_sensor(value_);
        allow_only("a sensor's fixed values", {"values"});
        const auto values = option("values");
        if (!values)
            throw UsageError(fmt::format("{} has no values", name_of(sensor)),
                             "give its values, or iio for the host's own sensor");
        store({.samples = {{sensor, {{Time(), parse_values(sensor, *values)}}}}});
    }

    void sensor_file() {
        const std::string path = resolve_path();
        // A plain word that names no file is more likely a sensor's name that is misspelled.
        if (path != "-" && value_.find_first_of("./") == std::string::npos && !file_exists(path))
            parse_sensor(value_);
        allow_only("a recording of sensors", {"loop"});
        const bool loop = flag("loop");
        if (kind_of_file(path) != FileKind::recording)
            throw Error(path + " is not a regular file",
                        "give a CSV file, or - for standard input");
        SensorLog log = read_sensor_log(TextFile::read(path));
        feed_.notes = std::move(log.notes);
        store({.samples = std::move(log.samples), .loop = loop});
    }

    void camera() {
        allow_only("a camera", {"lens"});
        for (const Channel lens : parse_lens(option("lens")))
            feed_.channels.insert(lens);
        if (is_url(value_))
            return video(value_);
        const std::string path = resolve_path();
        switch (kind_of_file(path)) {
        case FileKind::recording:
            return path == "-" || is_own_descriptor(path) || begins_as_picture(path) ? picture(path)
                                                                                     : video(path);
        case FileKind::pipe:
            throw Error(path + " is a named pipe",
                        "give a file, a webcam or a URL, or - for a picture on standard input");
        case FileKind::absent_device:
            note_absence(path);
            [[fallthrough]];
        case FileKind::device:
            return store_live_camera();
        }
    }

    void picture(const std::string& path) {
        const std::string name = path == "-" ? "standard input" : path;
        const std::string file = path == "-" ? read_all(STDIN_FILENO, name, max_picture_file)
                                             : read_file(path, max_picture_file);
        feed_.data = encode(decode_picture(file, name).view());
    }

    void video(const std::string& place) {
        if (const Video given(place); given.is_file())
            check_first_frame(given);
        store_live_camera();
    }

    void note_absence(const std::string& device) {
        feed_.notes.push_back(device + " does not exist now; it is read when it appears");
    }

    void allow_only(std::string_view what, std::initializer_list<std::string_view> options) const {
        for (const auto& [key, value] : feed_.source)
            if (key != key_ && std::ranges::count(options, key) == 0)
                throw UsageError(fmt::format("{} does not apply to {}", printable(key), what),
                                 options.size() == 0
                                     ? "leave it out"
                                     : fmt::format("leave it out; the options here are: {}",
                                                   fmt::join(options, ", ")));
    }

    std::optional<std::string> option(const std::string& key) const {
        const auto found = feed_.source.find(key);
        return found == feed_.source.end() ? std::nullopt : std::optional(found->second);
    }

    bool flag(const std::string& key) const {
        const auto value = option(key);
        if (value && *value != "true")
            throw UsageError(fmt::format("{} is {}", key, excerpt(*value)),
                             "make it true, or leave it out");
        return value.has_value();
    }

    /// Links are not followed, since one in /dev/serial/by-id outlasts the name of its target.
    std::string resolve_path() {
        std::string_view path = value_;
        if (path == "-" || path.starts_with('/'))
            return value_;
        if (path.starts_with("./"))
            path.remove_prefix(2);
        return feed_.source[key_] =
                   fmt::format("{}{}{}", folder_, folder_.ends_with('/') ? "" : "/", path);
    }

    void store(const Recording& recording) {
        if (!recording.route.empty())
            feed_.channels.insert(Channel::gps);
        for (const auto& [sensor, samples] : recording.samples)
            feed_.channels.insert(sensor);
        feed_.data = encode(recording);
    }

    void store_live(std::set<Channel> channels) {
        feed_.channels = std::move(channels);
        feed_.data = encode_live_feed();
        feed_.live = true;
    }

    void store_live_camera() {
        feed_.data = encode_live_camera();
        feed_.live = true;
    }

    PreparedFeed feed_;
    const std::string key_;
    const std::string value_;
    const std::string folder_;
};

} // namespace

PreparedFeed prepare_feed(const FeedSource& source, const std::string& folder) {
    return FeedPreparer(source, folder).prepare();
}

} // namespace condroid::hardware
