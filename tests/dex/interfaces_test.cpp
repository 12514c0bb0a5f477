// SPDX-License-Identifier: Apache-2.0
#include "android/aidl.h"
#include "android/dex.h"
#include "android/jar_cache.h"
#include "tests/guest/lib/image.h"

#include <atomic>
#include <cstring>
#include <doctest/doctest.h>
#include <fcntl.h>

using namespace condroid;
using namespace condroid::android;
using doctest::Contains;
using test::Image;

/// Unlike a clock, this measures work in the same way on every machine.
static std::atomic<std::size_t> allocated_bytes;

void* operator new(std::size_t size) {
    allocated_bytes += size;
    if (void* memory = std::malloc(size))
        return memory;
    throw std::bad_alloc();
}

void operator delete(void* memory) noexcept {
    std::free(memory);
}

void operator delete(void* memory, std::size_t) noexcept {
    std::free(memory);
}

namespace {

std::string made(const std::string& name) {
    return read_file(CONDROID_JARS "/" + name);
}

std::string listing(const Interfaces& interfaces) {
    std::string text;
    for (const auto& [descriptor, methods] : interfaces.all())
        for (const auto& [code, name] : methods)
            text += fmt::format("{} {} {};", descriptor, code, name);
    return text;
}

std::string from_dex(std::string_view bytes) {
    Interfaces interfaces;
    read_dex(bytes, interfaces);
    return listing(interfaces);
}

std::string from_jar(const std::string& bytes) {
    const Image folder;
    folder.write("/a.jar", bytes);
    return listing(Jar(open_file(folder.path + "/a.jar", O_RDONLY)).read());
}

std::string from_aidl(std::string_view source) {
    Interfaces interfaces;
    read_aidl(TextFile::decode("IFoo.aidl", source), interfaces);
    return listing(interfaces);
}

std::uint32_t word_at(const std::string& bytes, std::size_t offset) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes.data() + offset, sizeof word);
    return word;
}

void set_word(std::string& bytes, std::size_t offset, std::size_t value) {
    const auto word = static_cast<std::uint32_t>(value);
    std::memcpy(bytes.data() + offset, &word, sizeof word);
}

struct Reading {
    JarCache cache;
    doctest::String errors;

    JarCache::Result operator()(const Image& image) {
        Root root(open_file(image.path, O_PATH));
        return cache.read(root, [&](const Error& error) { errors += error.what(); });
    }
};

constexpr std::string_view phone = "test.IPhone 7 dialNumber;test.IPhone 8 ring;"
                                   "test.IPhone 1598246213 shell;test.IPhone 4294967294 negative;";
constexpr std::string_view before_phone = "test.IAmbiguous 1 ;test.IAmbiguous 2 certain;"
                                          "test.ICamera 1 takePicture;"
                                          "test.ICamera.IListener 1 onPicture;";
constexpr std::string_view after_phone = "test.net.INetwork 300 connect;";

/// Offsets in a dex file's header.
constexpr std::size_t file_size = 0x20;
constexpr std::size_t class_count = 0x60;
constexpr std::size_t class_table = 0x64;

} // namespace

TEST_CASE("only a stub's constant integers are codes") {
    CHECK(from_dex(made("classes.dex")) == phone);
}

TEST_CASE("the descriptor is found in each form, and a code with two names has none") {
    CHECK(from_dex(made("classes2.dex")) == fmt::format("{}{}", before_phone, after_phone));
}

TEST_CASE("a jar gives all its classes*.dex, stored or deflated, and no other file") {
    const std::string all = fmt::format("{}{}{}", before_phone, phone, after_phone);
    CHECK(from_jar(made("stored.jar")) == all);
    CHECK(from_jar(made("deflated.jar")) == all);
    CHECK(from_jar(made("resources.jar")).empty());
}

TEST_CASE("a container of version 041 has further headers, with offsets from its start") {
    std::string bytes = made("classes.dex");
    std::string second = bytes.substr(0, 0x70);
    set_word(second, file_size, second.size());
    set_word(bytes, class_count, 0);
    bytes += second;
    CHECK(from_dex(bytes).empty());
    CHECK(from_dex(bytes.replace(4, 3, "041")) == phone);
}

TEST_CASE("a dex file or a jar that is cut short anywhere is an error") {
    for (const auto& [name, read] :
         {std::pair<std::string, std::function<void(const std::string&)>>("classes.dex", from_dex),
          {"deflated.jar", from_jar}}) {
        const std::string bytes = made(name);
        for (std::size_t size = 0; size < bytes.size() - 2; size += 7)
            CHECK_THROWS_AS(read(bytes.substr(0, size)), Error);
    }
}

TEST_CASE("a jar whose content has changed fails its checksum") {
    std::string bytes = made("stored.jar");
    bytes.at(bytes.find("dialNumber")) = 'D';
    CHECK_THROWS_WITH(from_jar(bytes), Contains("damaged"));
}

TEST_CASE("a jar that claims a huge dex file is refused before it is read") {
    std::string bytes = made("apex.jar");
    constexpr std::size_t uncompressed_size = 24;
    set_word(bytes, bytes.find("PK\1\2") + uncompressed_size, Jar::max_dex_size + 1);
    CHECK_THROWS_WITH(from_jar(bytes), Contains("limit of 64 MiB"));
}

TEST_CASE("classes that all point at the same data cannot multiply the work") {
    std::string bytes = made("classes2.dex");
    const std::size_t count = word_at(bytes, class_count);
    const std::string classes = bytes.substr(word_at(bytes, class_table), 32 * count);
    constexpr std::size_t copies = 5000;
    set_word(bytes, class_table, bytes.size());
    set_word(bytes, class_count, copies * count);
    for (std::size_t copy = 0; copy < copies; ++copy)
        bytes += classes;
    set_word(bytes, file_size, bytes.size());
    CHECK_THROWS_WITH(from_dex(bytes), Contains("overlap"));
}

TEST_CASE("a table takes only identifiers, and only so many") {
    Interfaces interfaces;
    interfaces.add("a.IFoo", 1, "\033[2J");
    interfaces.add("a.IFoo", 1, std::string(128, 'x'));
    interfaces.add(std::string(128, 'x'), 1, "method");
    CHECK(interfaces.all().empty());
    for (std::uint32_t code = 0; code < Interfaces::max_methods; ++code)
        interfaces.add("a.IFoo", code, "method");
    CHECK_THROWS_WITH(interfaces.add("a.IBar", 1, "method"), Contains("more than 200000"));
}

TEST_CASE("a root's jars are read once, and again only those that are new") {
    const Image image;
    Reading read;
    CHECK(read(image).interfaces->all().empty());
    image.write("/system/framework/framework.jar", made("stored.jar"));
    image.write("/system/framework/boot.art", "no jar");
    const auto first = read(image);
    CHECK(first.jars_read == 1);
    CHECK(first.interfaces->method_count() == 9);
    CHECK(read(image).jars_read == 0);
    CHECK(read(image).interfaces == first.interfaces);

    image.write("/apex/com.test.calendar/javalib/calendar.jar", made("apex.jar"));
    image.write("/apex/com.test.calendar@1/javalib/calendar.jar", made("apex.jar"));
    image.write("/apex/apex-info-list.xml", "");
    const auto later = read(image);
    CHECK(later.jars_read == 1);
    CHECK(later.interfaces->find("test.ICalendar")->at(1) == "addDate");

    image.write("/vendor/framework/other.jar", made("other.jar"));
    CHECK(read(image).interfaces->find("test.IPhone")->at(7).empty());
    CHECK(read.errors == "");
}

TEST_CASE("what is no jar is reported and left out, and no link leads out of the root") {
    const Image image;
    const std::string folder = image.path + "/system/framework/";
    image.write("/system/framework/good.jar", made("apex.jar"));
    image.write("/system/framework/bad.jar", "text");
    REQUIRE(::mkfifo((folder + "pipe.jar").c_str(), 0600) == 0);
    std::filesystem::create_symlink(CONDROID_JARS "/other.jar", folder + "outside.jar");
    Reading read;
    CHECK(listing(*read(image).interfaces) == "test.ICalendar 1 addDate;");
    CHECK(read.errors == Contains("/system/framework/bad.jar: it is not a zip file"));
    CHECK(read.errors == Contains("pipe.jar is a pipe"));
}

TEST_CASE("a root with too many jars is refused") {
    const Image image;
    for (std::size_t count = 0; count <= JarCache::max_jars; ++count)
        image.write(fmt::format("/apex/{}/javalib/{}.jar", count % 3, count), "");
    CHECK_THROWS_WITH(Reading()(image), Contains("more than 2048 jars"));
}

TEST_CASE("in AIDL, only methods take a code") {
    const std::string source = R"aidl(// interface INot { void no(); }
        package a.b;
        import a.c.Thing;
        /** void neither(); */
        @VintfStability @JavaPassthrough(annotation="@X(\")\")") oneway interface IFoo {
            const String TEXT = "void text();";
            const int[] NUMBERS = {1, (2 + 3)};
            @UnsupportedAppUsage(maxTargetSdk = 30) void first();
            @Backing(type="int") enum Kind { ONE = 1 << (2), TWO, }
            parcelable Pair<A, B> { A a; int[] b = {1}; const char C = ';'; interface IDeep { void deep(); } }
            oneway interface IListener { void heard(in @nullable String what); }
            @nullable Map<String, @utf8InCpp String>[] second(in List<Thing> things, out int[2] more);
            union Either { int a; long b; }
            oneway void third();
        })aidl";
    CHECK(from_aidl(source) == "a.b.IFoo 1 first;a.b.IFoo 2 second;a.b.IFoo 3 third;"
                               "a.b.IFoo.IListener 1 heard;a.b.IFoo.Pair.IDeep 1 deep;");
    CHECK(from_aidl("interface IFoo { void a() = 10; void b() = 0; }") == "IFoo 1 b;IFoo 11 a;");
    CHECK(from_aidl(R"(package a; @Descriptor(value="b.IOld") interface IFoo { void f(); })") ==
          "b.IOld 1 f;");
    CHECK(from_aidl(R"(package a; parcelable B cpp_header "b.h"; interface IC;)").empty());
    CHECK(from_aidl("\xef\xbb\xbfpackage a;\r\n\r\ninterface IFoo {\r\n\tvoid f(); \r\n}") ==
          "a.IFoo 1 f;");
}

TEST_CASE("a fault in AIDL is given with its line") {
    CHECK_THROWS_WITH(from_aidl("interface IFoo {\nvoid a()\nvoid b(); }"),
                      "IFoo.aidl:3: expected ';', not 'void'");
    CHECK_THROWS_WITH(from_aidl("interface IFoo { void a() = -1; }"), Contains("an id from 0"));
    CHECK_THROWS_WITH(from_aidl("interface IFoo { int a; }"), Contains("expected a method"));
    CHECK_THROWS_WITH(from_aidl("class Foo {}"), Contains("not 'class'"));
    const std::string whole = R"(interface IFoo { /* */ const String S = "s"; @A(b) void f(); })";
    for (std::size_t size = 1; size < whole.size(); ++size)
        CHECK_THROWS_AS(from_aidl(whole.substr(0, size)), Error);
    std::string deep;
    for (int level = 0; level < 100000; ++level)
        deep += "union A {";
    CHECK_THROWS_WITH(from_aidl(deep), Contains("nested more than 32"));
}

TEST_CASE("an AIDL descriptor that is too long is left out, and never cut short") {
    const auto with_package = [](std::size_t size) {
        return from_aidl("package " + std::string(size, 'p') +
                         "; interface I { void f(); interface J { void g(); } }");
    };
    const std::size_t longest = Interfaces::max_name - std::string_view(".I").size();
    CHECK(with_package(longest) == std::string(longest, 'p') + ".I 1 f;");
    for (const std::size_t size : {longest + 1, longest + 3, 100 * longest})
        CHECK(with_package(size).empty());
}

TEST_CASE("a huge name in AIDL is not copied for each member") {
    const std::string huge(100'000, 'a');
    std::string methods;
    std::string types;
    for (int count = 0; count < 2000; ++count) {
        methods += "void f();";
        types += "parcelable P;";
    }
    const std::string last = R"(@Descriptor(value="IShort") interface J { void g(); })";
    const std::array sources{"package " + huge + "; interface I {" + methods + last + "}",
                             "package " + huge + ";" + types + last,
                             "interface " + huge + " {" + methods + types + last + "}",
                             "@Descriptor(value=\"" + huge + "\") interface I {" + methods + last +
                                 "}"};
    for (const std::string& source : sources) {
        allocated_bytes = 0;
        CHECK(from_aidl(source) == "IShort 1 g;");
        CHECK(allocated_bytes < 50 * source.size());
    }
}

TEST_CASE("a folder of AIDL must hold a method") {
    const Image folder;
    Interfaces interfaces;
    CHECK_THROWS_WITH(read_aidl_folder(folder.path + "/absent", interfaces), Contains("No such"));
    folder.write("/a/Thing.aidl", "package a; parcelable Thing;");
    folder.write("/a/._IFoo.aidl", "\5\26\7");
    CHECK_THROWS_WITH(read_aidl_folder(folder.path, interfaces), Contains("declares a method"));
    folder.write("/1/a/IFoo.aidl", "package a; interface IFoo { void f(); }");
    folder.write("/2/a/IFoo.aidl", "package a; interface IFoo { void f(); void g(); }");
    read_aidl_folder(folder.path, interfaces);
    CHECK(listing(interfaces) == "a.IFoo 1 f;a.IFoo 2 g;");
}
