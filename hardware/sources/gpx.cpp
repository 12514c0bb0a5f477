// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/gpx.h"

#include "hardware/feed/values.h"
#include "hardware/sources/date_time.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>
#include <pugixml.hpp>

namespace condroid::hardware {
namespace {

using Nodes = std::vector<pugi::xml_node>;

/// Any prefix of a namespace is accepted.
bool is_named(pugi::xml_node node, std::string_view name) {
    const std::string_view whole = node.name();
    return whole.substr(whole.find(':') + 1) == name;
}

Nodes children_of(const Nodes& parents, std::string_view name) {
    Nodes found;
    for (const pugi::xml_node parent : parents)
        for (const pugi::xml_node child : parent.children())
            if (is_named(child, name))
                found.push_back(child);
    return found;
}

/// Returns "" if there is no such child.
std::string_view text_of_child(pugi::xml_node parent, std::string_view name) {
    return trim(parent.find_child([&](pugi::xml_node child) { return is_named(child, name); })
                    .text()
                    .get());
}

/// Some programs write the decimal comma of their locale, and "NaN" for a value that they lack.
double gpx_number(std::string_view name, std::string_view text) {
    if (text.empty() || lower_case(text) == "nan")
        return unknown;
    std::string spelled(text);
    std::ranges::replace(spelled, ',', '.');
    if (const auto number = parse_decimal(spelled))
        return *number;
    throw Error(fmt::format("{} is {}, which is not a number", name, excerpt(text)),
                "write a number such as 12.5");
}

double gpx_coordinate(pugi::xml_node point, const char* name, int most) {
    const std::string_view text = trim(point.attribute(name).value());
    if (const double degrees = gpx_number(name, text); std::abs(degrees) <= most)
        return degrees;
    throw Error(text.empty() ? fmt::format("the point has no {}", name)
                             : fmt::format("{} is {}, which is out of range", name, excerpt(text)),
                fmt::format("give {0} in degrees from -{1} to {1}", name, most));
}

double gpx_time(std::string_view text) {
    const auto time = parse_iso_time(text);
    if (!time && !text.empty())
        throw Error(excerpt(text) + " is not a time", "write it as 2024-05-01T12:00:00Z");
    return time.value_or(unknown);
}

class GpxReader {
public:
    explicit GpxReader(const TextFile& file) : file_(file) {}

    Track read() {
        const Nodes roots = parse();
        const Nodes tracks = children_of(children_of(children_of(roots, "trk"), "trkseg"), "trkpt");
        const Nodes routes = children_of(children_of(roots, "rte"), "rtept");
        const Nodes waypoints = children_of(roots, "wpt");

        Track track{.file = file_.name};
        if (!tracks.empty() && !routes.empty())
            track.notes.push_back(file_.name +
                                  " has tracks and routes; only the tracks are played");
        pugi::xml_node segment;
        for (const pugi::xml_node node : !tracks.empty()   ? tracks
                                         : !routes.empty() ? routes
                                                           : waypoints) {
            track.points.push_back(point_of(node));
            track.points.back().may_follow_pause = node.parent() != segment;
            segment = node.parent();
        }
        if (track.points.empty())
            throw line_at(roots[0].offset_debug())
                .error("the file has no track, route or waypoint", "export it with its points");
        return track;
    }

private:
    /// Files that were joined with `cat` have several roots.
    Nodes parse() {
        const pugi::xml_parse_result result =
            document_.load_buffer(file_.text.data(), file_.text.size(),
                                  pugi::parse_cdata | pugi::parse_escapes, pugi::encoding_utf8);
        if (result.status == pugi::status_out_of_memory)
            throw std::bad_alloc();
        if (!result)
            throw line_at(result.offset)
                .error(fmt::format("this is not well-formed XML ({})", result.description()),
                       "correct it, or export the file again if it was cut short");
        Nodes roots = children_of({document_}, "gpx");
        if (const pugi::xml_node other = document_.document_element(); roots.empty())
            throw line_at(other.offset_debug())
                .error(
                    fmt::format("the outermost element is {}, and not gpx", excerpt(other.name())),
                    "convert the file to GPX, for example with gpsbabel");
        return roots;
    }

    TrackPoint point_of(pugi::xml_node node) {
        const auto number = [&](std::string_view name) {
            return gpx_number(name, text_of_child(node, name));
        };
        const FileLine where = line_at(node.offset_debug());
        return where.blame([&] {
            return TrackPoint{.fix = {.latitude = gpx_coordinate(node, "lat", 90),
                                      .longitude = gpx_coordinate(node, "lon", 180),
                                      .altitude = altitude_of(number("ele"), number("geoidheight")),
                                      .accuracy = accuracy_of(number("hdop"))},
                              .time = gpx_time(text_of_child(node, "time")),
                              .line = where.line};
        });
    }

    /// Points are read in the file's order, so the count goes on from the previous offset.
    FileLine line_at(std::ptrdiff_t offset) {
        for (; counted_ < std::min(offset, std::ssize(file_.text)); ++counted_)
            line_ += file_.text[counted_] == '\n' ? 1 : 0;
        return {file_.name, line_};
    }

    const TextFile& file_;
    pugi::xml_document document_;
    std::ptrdiff_t counted_ = 0;
    std::size_t line_ = 1;
};

} // namespace

Track read_gpx(const TextFile& file) {
    return GpxReader(file).read();
}

} // namespace condroid::hardware
