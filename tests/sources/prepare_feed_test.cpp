// SPDX-License-Identifier: Apache-2.0
#include "base/file.h"
#include "hardware/sources/options.h"
#include "hardware/sources/prepare_feed.h"
#include "tests/sources/checks.h"

#include <fcntl.h>
#include <filesystem>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;
using namespace std::chrono_literals;

namespace {

constexpr std::string_view route_text = "<gpx><rte>\n<rtept lat='0' lon='0'/>\n"
                                        "<rtept lat='0.001' lon='0'/>\n</rte></gpx>\n";

struct Folder {
    Folder() {
        REQUIRE(::mkdtemp(path.data()));
        replace_file(path + "/route", route_text);
        replace_file(path + "/log.csv", "time,light\n0,1\n1,2\n2,3\n");
        REQUIRE(::mkfifo((path + "/pipe").c_str(), 0600) == 0);
    }
    ~Folder() {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
    }

    PreparedFeed prepare(const FeedSource& source) const { return prepare_feed(source, path); }

    template <typename Kind = UsageError>
    void check_refused(const FeedSource& source, const std::string& message) const {
        check_contains(refusal_of<Kind>([&] { prepare(source); }), message);
    }

    std::string path = std::filesystem::temp_directory_path() / "feed.XXXXXX";
};

} // namespace

TEST_CASE_FIXTURE(Folder, "fixed values") {
    const PreparedFeed feed =
        prepare({{"gps", "-33.5,151"}, {"altitude", "-4"}, {"accuracy", "2"}});
    const Fix fix = view_of(feed.data).position(0s, 1h).value().fix;
    CHECK(fix.latitude == -33.5);
    CHECK(fix.altitude == -4);
    CHECK(fix.accuracy == 2);
    CHECK(feed.channels == std::set{Channel::gps});
    CHECK_FALSE(feed.live);

    CHECK(view_of(prepare({{"sensor", "light"}, {"values", "5"}}).data)
              .values(Channel::light, 0s, 1h) == Values{5});
    CHECK(prepare({{"pose", "portrait"}}).channels ==
          std::set{Channel::accelerometer, Channel::gyroscope, Channel::magnetometer});
}

TEST_CASE_FIXTURE(Folder, "recordings") {
    const PreparedFeed route =
        prepare({{"gps", "./route"}, {"speed", "11.1195"}, {"loop", "true"}});
    CHECK(route.source.at("gps") == path + "/route");
    CHECK(view_of(route.data).position(0s, 25s).value().fix.latitude == near(0.0005, 1e-7));
    CHECK(prepare_feed(route.source, "/").data == route.data);

    const PreparedFeed log = prepare({{"sensor", "log.csv"}, {"loop", "true"}});
    CHECK(log.channels == std::set{Channel::light});
    CHECK(view_of(log.data).values(Channel::light, 0s, 5s) == Values{2});
}

TEST_CASE_FIXTURE(Folder, "another encoding, or an unnamed pipe, gives the same bytes") {
    std::string wide = "\xff\xfe";
    for (const char letter : route_text)
        wide += letter == '\n' ? std::string("\r\0\n\0", 4) : std::string{letter, '\0'};
    std::array<int, 2> ends{};
    REQUIRE(::pipe2(ends.data(), O_CLOEXEC) == 0);
    const Fd reader(ends[0]);
    write_all(Fd(ends[1]).get(), wide, "the pipe");
    CHECK(prepare({{"gps", "/dev/fd/" + std::to_string(reader.get())}, {"speed", "1"}}).data ==
          prepare({{"nmea", "route"}, {"speed", "1"}}).data);
}

TEST_CASE_FIXTURE(Folder, "live sources") {
    const PreparedFeed pipe = prepare({{"gps", "pipe"}});
    CHECK(pipe.source == FeedSource{{"nmea", path + "/pipe"}});
    CHECK(pipe.live);
    CHECK(pipe.notes.empty());
    CHECK(view_of(pipe.data).is_live());

    check_contains(prepare({{"nmea", "/dev/no-such-tty"}, {"baud", "9600"}}).notes.at(0),
                   "does not exist now");
    CHECK(prepare({{"gps", "/dev/null"}, {"baud", "4800"}}).live);
    CHECK(prepare({{"nmea", "-"}}).live);
    CHECK(prepare({{"gpsd", "true"}}).channels == std::set{Channel::gps});
    CHECK(prepare({{"iio", "true"}}).channels.size() == 7);
    CHECK(prepare({{"iio", "true"}, {"sensor", "light"}}).channels == std::set{Channel::light});
}

TEST_CASE_FIXTURE(Folder, "what does not fit together is refused") {
    check_refused({{"loop", "true"}}, "no source");
    check_refused({{"gps", "1,2"}, {"pose", "flat"}}, "gps and pose are two sources");
    check_refused({{"gps", ""}}, "gps is empty");
    check_refused({{"gps", "1,2"}, {"speed", "1"}}, "speed does not apply to a fixed position");
    check_refused({{"gps", "1,2,3"}, {"altitude", "1"}}, "given twice");
    check_refused({{"gps", "route"}, {"baud", "4800"}}, "baud does not apply to a route");
    check_refused({{"gps", "route"}, {"loop", "yes"}}, "loop is 'yes'");
    check_refused({{"nmea", "pipe"}, {"baud", "4800"}}, "baud does not apply to a named pipe");
    check_refused({{"nmea", "/dev/null"}, {"baud", "4801"}}, "not a baud rate");
    check_refused({{"nmea", "-"}, {"loop", "true"}}, "loop does not apply");
    check_refused({{"gpsd", "true"}, {"accuracy", "1"}}, "accuracy does not apply to gpsd");
    check_refused({{"iio", "true"}, {"values", "1"}}, "values does not apply");
    check_refused({{"sensor", "light"}}, "light has no values");
    check_refused({{"sensor", "ligth"}}, "'ligth' is not a sensor");
    check_refused({{"sensor", "log.csv"}, {"speed", "2"}}, "speed does not apply");
    check_refused({{"pose", "flat"}, {"loop", "true"}}, "loop does not apply to a pose");

    check_refused<Error>({{"gps", "absent.gpx"}}, "cannot open " + path + "/absent.gpx");
    check_refused<Error>({{"gps", "."}}, "is not a file");
    check_refused<Error>({{"sensor", "pipe"}}, "is not a regular file");
    std::filesystem::resize_file(path + "/route", max_text_file + 1);
    check_refused<Error>({{"gps", "route"}}, "larger than the limit");
}

TEST_CASE("speeds") {
    CHECK(parse_speed("1.5") == 1.5);
    CHECK(parse_speed("2m/s") == 2);
    CHECK(parse_speed("36 km/h") == near(10));
    CHECK(parse_speed("100MPH") == near(44.704));
    CHECK(parse_speed("10kn") == near(5.1444));
    for (const char* wrong : {"", "0", "-1", "km/h", "5 furlongs", "1e9"})
        CHECK_THROWS_AS(parse_speed(wrong), UsageError);
}

TEST_CASE("addresses of gpsd") {
    CHECK(GpsdAddress::parse("true").text() == "localhost:2947");
    CHECK(GpsdAddress::parse("boat.example").text() == "boat.example:2947");
    CHECK(GpsdAddress::parse("192.0.2.1:3000").port == "3000");
    CHECK(GpsdAddress::parse("[2001:db8::1]:3000").host == "2001:db8::1");
    CHECK(GpsdAddress::parse("[::1]").text() == "[::1]:2947");
    CHECK(GpsdAddress::parse("::1").text() == "[::1]:2947");
    for (const char* wrong :
         {":2947", "host:", "host:65536", "[::1", "tcp://host", "shared memory"})
        CHECK_THROWS_AS(GpsdAddress::parse(wrong), UsageError);
}
