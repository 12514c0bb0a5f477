// SPDX-License-Identifier: Apache-2.0
/// condroid-source KEY=VALUE... keeps the file of a live feed up to date. The arguments are those
/// of a prepared FeedSource. Descriptor 4 is the file, and descriptor 5 the FIFO of its listeners.
/// It ends with status 0 when nobody listens, and with 1 after it has put a fault into the file.
#include "hardware/sources/program/gpsd_source.h"
#include "hardware/sources/program/iio_source.h"
#include "hardware/sources/program/nmea_source.h"
#include "hardware/sources/words.h"

#include <csignal>
#include <fmt/core.h>
#include <grp.h>
#include <sys/prctl.h>
#include <unistd.h>

namespace condroid::hardware {
namespace {

constexpr int feed_descriptor = 4;
constexpr int listeners_descriptor = 5;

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

std::unique_ptr<Source> open_source(const FeedSource& source) {
    if (source.contains("nmea"))
        return open_nmea(source.at("nmea"), source.contains("baud")
                                                ? std::optional(parse_baud(source.at("baud")))
                                                : std::nullopt);
    if (source.contains("gpsd"))
        return open_gpsd(GpsdAddress::parse(source.at("gpsd")));
    if (source.contains("iio"))
        return open_iio(iio_channels(source));
    throw UsageError("the feed has no live source", "give the feed again");
}

/// The change of uid clears the capabilities.
void drop_privilege() {
    constexpr uid_t nobody = 65534;
    if (::setgroups(0, nullptr) < 0 || ::setresgid(nobody, nobody, nobody) < 0 ||
        ::setresuid(nobody, nobody, nobody) < 0 || ::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 ||
        ::prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) < 0)
        throw os_error("give up root");
}

/// The process ends without destructors, which would wait for a thread that a sensor blocks.
[[noreturn]] void keep_up_to_date(LiveFeed& feed, std::span<char*> arguments) {
    std::unique_ptr<Source> source;
    try {
        const Listeners listeners(listeners_descriptor);
        source = open_source(source_from(arguments));
        drop_privilege();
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
    std::signal(SIGPIPE, SIG_IGN);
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
