// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"

#include <doctest/doctest.h>
#include <ostream>

using namespace condroid;

TEST_CASE("printable leaves nothing that a terminal would act on") {
    CHECK(printable("media.camera") == "media.camera");
    CHECK(printable("a\x1b[2J\n\x7f\xc2\x9b") == "a\\x1b[2J\\x0a\\x7f\\xc2\\x9b");
    CHECK(printable(std::string_view("a\0b", 3)) == "a\\x00b");
}

TEST_CASE("trim and split") {
    CHECK(trim(" \ta b\r\n") == "a b");
    CHECK(trim(" \n").empty());
    CHECK(split("1,,2", ',') == std::vector<std::string_view>{"1", "", "2"});
}

TEST_CASE("parse_number takes whole decimal numbers only") {
    CHECK(parse_number("1023") == 1023);
    for (const char* bad : {"", "-1", "+1", "1x", " 1", "0x10", "99999999999999999999"})
        CHECK_FALSE(parse_number(bad));
}
