// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/sensor_log.h"
#include "tests/sources/checks.h"

using namespace condroid;
using namespace condroid::hardware;
using namespace condroid::hardware::testing;

namespace {

using Times = std::vector<double>;

SensorLog log_of(std::string_view text) {
    return read_sensor_log(TextFile::decode("file", text));
}

std::string bytes_of(std::string_view text) {
    return encode({.samples = log_of(text).samples});
}

void check_refused(const std::string& text, const std::string& message) {
    check_contains(refusal_of([&] { log_of(text); }), message);
}

} // namespace

TEST_CASE("an empty cell is no new value, and every list spans the recording") {
    const SensorLog log = log_of("time,gyroscope_x,gyroscope_y,gyroscope_z,step_counter,light\n"
                                 "1714564800.5,1,2\n"
                                 "1714564800.52,,5,3\n"
                                 "1714564801,,,,7\n"
                                 "1714564801,,,,8\n"
                                 "1714564803\n");
    REQUIRE(log.samples.size() == 2);
    const auto& turns = log.samples.at(Channel::gyroscope);
    REQUIRE(times_of(turns) == Times{0, 0.02, 2.5});
    CHECK(turns[0].value == Values{1, 2, 3});
    CHECK(turns[2].value == Values{1, 5, 3});
    const auto& steps = log.samples.at(Channel::step_counter);
    REQUIRE(times_of(steps) == Times{0, 0.5, 2.5});
    CHECK(steps[0].value == Values{8});
    CHECK(log.notes == std::vector<std::string>{"file has no value for light"});
}

TEST_CASE("what spreadsheets write means the same") {
    const std::string plain =
        bytes_of("time,pressure,step_counter\n0,1013.25,1200\n1.5,990,1201\n");
    for (const char* text : {
             "time;pressure;step_counter\r\n0;1013,25;1200\r\n1,5;990;1201",
             "sep=;\ntime;pressure;step_counter\n0;1.013,25;1.200\n1,5;990;1.201\n;;\n",
             "time;pressure;step_counter\n0;1\u202f013,25;1 200\n1,5;990;1'201\n",
             "Time (s)\tPressure [hPa]\tStep Counter\n0\t1013.25\t1200\n1.5\t990\t1201\n",
             "\"time\",\"pressure\",\"step-counter\"\n\"0\",\"1013,25\",1200\n\"1,5\",990,1201\n",
             ("My walk,,\n\n,time, pressure, step_counter,\n,0,\"1,013.25\",\"1,200\",\n"
              "# a comment\n,1.5E+00,+990,1201\n"),
         }) {
        CAPTURE(std::string(text));
        CHECK(bytes_of(text) == plain);
    }
    CHECK(bytes_of("time;light\n0;9,807\n") == bytes_of("time,light\n0,9.807\n"));
}

TEST_CASE("other columns are ignored with a note") {
    const SensorLog log = log_of("time,remark,light\n0,\"a, \"\"b\"\"\nc\",5\n");
    CHECK(log.samples.at(Channel::light).at(0).value == Values{5});
    check_contains(log.notes.at(0), "'remark'");
}

TEST_CASE("a bad file is refused with its line") {
    check_refused("0,1\n1,2\n", "file:1: there is no heading");
    check_refused("time,ligth\n0,1\n", "file:1: no column is a sensor's");
    check_refused("time,light,Light\n", "file:1: two columns are named light");
    check_refused("time,gyroscope_x,gyroscope_z\n", "the column gyroscope_y is missing");
    check_refused("time,gyroscope_x,gyroscope_y,gyroscope_z\n0,1,,1", "gyroscope_y is empty");
    check_refused("time (ms),light\n0,1\n", "file:1: time is in 'ms'");
    check_refused("time,light\n", "file:1: no sensor has a value");
    check_refused("time,x,light\n0,\"a\nb\",1\n1,,dark\n", "file:4: light is 'dark'");
    check_refused("time,light\n0,-1\n", "file:2: the light value -1 is out of range");
    check_refused("time,light\n#N/A,1\n", "file:2: time is '#N/A'");
    check_refused("time,light\n,1\n", "file:2: the row has no time");
    check_refused("time,light\n0,1\n2,1\n1,1\n", "file:4: the time goes back");
    check_refused("time,light\n0,1\n1000000000,1\n", "file:3: the recording lasts more than");
    check_refused("time,light\n0,1,5\n", "file:2: the row has 3 cells");
    check_refused("time,light\n0,\"1\n", "file:2: a quote is not closed");
    check_refused("time,light\n0,\"1,200\"\n", "file:2: the comma in '1,200' may mark");
    check_refused("time;light\n0,5;1\n1;2.5\n", "file:3: light is '2.5'");
    check_refused("time,light" + std::string(20'000, ','), "file:1: the row has more than 16384");
}
