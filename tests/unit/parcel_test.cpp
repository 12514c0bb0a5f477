// SPDX-License-Identifier: Apache-2.0
#include "base/utf16.h"
#include "binder/object.h"

#include <doctest/doctest.h>
#include <random>
#include <set>

using namespace condroid;
using namespace condroid::binder;

namespace {

BinderRef some_object() {
    return make_object("test", [](Call&, Parcel&) { return Status::ok; });
}

} // namespace

TEST_CASE("each release numbers its methods from 1 without a gap") {
    constexpr std::array<std::uint32_t, release_count> counts{4,  4,  4,  9,  12, 13,
                                                              14, 14, 15, 15, 17};
    for (const ReleaseRow& row : releases) {
        CAPTURE(row.name);
        std::multiset<std::uint32_t> codes;
        for (const MethodRow& method : methods) {
            if (const auto code = code_of(row.release, method.method)) {
                codes.insert(*code);
                CHECK(method_of(row.release, *code) == method.method);
            }
        }
        CHECK(codes.size() == counts.at(static_cast<std::size_t>(row.release)));
        CHECK(*codes.rbegin() == codes.size());
        CHECK_FALSE(method_of(row.release, 0));
        CHECK(parse_release(row.name) == row.release);
    }
    CHECK(parse_release("17") == Release::v16);
    for (const char* text : {"", "7", "18", "15r5", " 14"})
        CHECK_THROWS_AS(parse_release(text), UsageError);
}

TEST_CASE("strings keep their text") {
    for (const std::string text : {"", "a", "ab", "t\u00e9l", "\u96fb\u8a71", "\U0001F4DE"}) {
        Parcel parcel;
        parcel.string(text).word(7);
        Reader reader(parcel);
        CHECK(reader.string() == text);
        CHECK(reader.word() == 7);
        CHECK(reader.remaining() == 0);
    }
    const std::u16string unpaired{0xdc00, u'a', 0xd800};
    CHECK(to_utf16(to_utf8(unpaired)) == unpaired);
    CHECK(to_utf16("a\xff\xc0\x80\xe2\x82") == u"a\ufffd\ufffd\ufffd");
}

TEST_CASE("a string needs its terminator, and its length must fit") {
    Parcel unterminated;
    unterminated.word(1).word(0x00620061);
    CHECK(Reader(unterminated).unterminated_string16() == u"a");
    for (const Parcel& bad : {unterminated, Parcel().word(0x7fffffff).word(0), Parcel().word(0),
                              Parcel().null_string()}) {
        Reader reader(bad);
        CHECK(reader.string().empty());
        CHECK(reader.status() == Status::unexpected_null);
    }
}

TEST_CASE("an object is read only where one is listed, and never as plain data") {
    const BinderRef object = some_object();
    Parcel parcel;
    parcel.object(object);
    CHECK(Reader(parcel).object() == object);

    Reader as_word(parcel);
    as_word.word();
    CHECK_FALSE(as_word.ok());

    Reader unlisted({parcel.view().data});
    CHECK_FALSE(unlisted.object());
    CHECK(unlisted.status() == Status::bad_type);
}

TEST_CASE("fields that a newer parcelable adds are skipped") {
    Parcel parcel;
    parcel.parcelable([&] { parcel.word(1).string("new"); }).word(2);
    Reader reader(parcel);
    CHECK(reader.parcelable([&] { reader.word(); }));
    CHECK(reader.word() == 2);
}

TEST_CASE("reading damaged parcels never leaves the data") {
    std::mt19937 random(1);
    for (int round = 0; round < 20000; ++round) {
        Parcel parcel;
        for (auto left = random() % 12; left > 0; --left)
            parcel.word(random() % 2 ? random() % 24 : random());
        Reader reader(parcel);
        reader.parcelable([&] { reader.nullable_string(); });
        reader.string();
        reader.binder(Release::v14);
        REQUIRE(reader.remaining() <= parcel.size());
    }
}
