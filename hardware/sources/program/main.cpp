// SPDX-License-Identifier: Apache-2.0
// condroid-source keeps the file of a live feed up to date. It is started as start.h describes, and
// ends with status 0 when nobody listens, and with 1 after it has put a fault into the file.
#include "base/url.h"
#include "hardware/sources/file_kind.h"
#include "hardware/sources/program/gpsd_source.h"
#include "hardware/sources/program/iio_source.h"
#include "hardware/sources/program/nmea_source.h"
#include "hardware/sources/program/start.h"
#include "hardware/sources/program/video_source.h"
#include "hardware/sources/program/webcam_source.h"
#include "hardware/sources/words.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

namespace condroid::hardware {
namespace {

FeedSource source_from(std::span<char*> arguments) {
    FeedSource source;
    for (const std::string_view argument : arguments) {
        const std::size_t equals = argument.find('=');
        if (equals == std::string_view::npos)
            throw UsageError(excerpt(argument) + " is not KEY=VALUE", "give the feed again");
        source.emplace(argument.substr(0, equals), argument.substr(equals + 1));
    }
    return source;
}

std::unique_ptr<Source> open_camera(const std::string& place) {
    return is_url(place) || kind_of_file(place) == FileKind::recording ? open_video(place)
                                                                       : open_webcam(place);
}

std::unique_ptr<Source> open_source(const FeedSource& source) {
    if (source.contains("nmea"))
        return open_nmea(source.at("nmea"), source.contains("baud")
                                                ? std::optional(parse_baud(source.at("baud")))
                                                : std::nullopt);
    if (source.contains("gpsd"))
        return open_gpsd(GpsdAddress::parse(source.at("gpsd")));
    if (source.contains("iio"))
        return open_iio(iio_channels(source));
    if (source.contains("camera"))
        return open_camera(source.at("camera"));
    throw UsageError("the feed has no live source", "give the feed again");
}

/// Opens the source as root, and gives root up before any of its data is read. A source that cannot
/// be opened is a fault of the feed, and no failure to start.
std::unique_ptr<Source> open_confined(std::span<char*> arguments) {
    constexpr uid_t nobody = 65534;
    confine::enter_namespace("condroid-source");
    std::unique_ptr<Source> source;
    std::exception_ptr failure;
    try {
        source = open_source(source_from(arguments));
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    confine::drop_privileges(nobody);
    confine::await_record();
    // The libraries print to the standard descriptors, which no device or socket may become.
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; ++number)
        ::open("/dev/null", O_RDWR);
    if (failure)
        std::rethrow_exception(failure);
    return source;
}

/// The process ends without destructors, which would wait for a thread that a sensor blocks.
[[noreturn]] void keep_up_to_date(LiveFeed& feed, std::span<char*> arguments) {
    std::unique_ptr<Source> source;
    try {
        const Listeners listeners(listeners_descriptor);
        source = open_confined(arguments);
        source->run(feed, listeners);
        feed.set_fault("");
        std::_Exit(0);
    } catch (const Error& fault) {
        report_fault(feed, fault);
    } catch (const std::exception& failure) {
        report_fault(feed, Error(fmt::format("the source has failed: {}", failure.what()),
                                 "check the host's memory and its limit of processes"));
    }
    std::_Exit(1);
}

} // namespace
} // namespace condroid::hardware

int main(int count, char** arguments) {
    using namespace condroid::hardware;
    try {
        LiveFeed feed(feed_descriptor);
        keep_up_to_date(feed, std::span(arguments, count).subspan(1));
    } catch (const std::exception&) {
        // Without a feed's file, somebody has run this by hand.
        std::fputs("condroid-source: this program is started by condroid-bpf\n"
                   "  fix: use `condroid-bpf feed`\n",
                   stderr);
        return 2;
    }
}
