// SPDX-License-Identifier: Apache-2.0
// What a manager reads in a container's root.
#include "android/properties.h"
#include "android/vintf.h"
#include "base/utf16.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>
#include <fcntl.h>
#include <random>
#include <sys/stat.h>

using namespace condroid;
using namespace condroid::android;
using namespace condroid::test;
using binder::Release;
using Names = std::vector<std::string>;

namespace {

struct ImageReader : Image {
    Root root() const { return Root(open_file(path, O_PATH)); }

    Vintf read(Release release = Release::v16) {
        Root opened = root();
        errors.clear();
        return {opened, release, [&](const Error& error) { errors += error.what(); }};
    }

    Names declared(Release release = Release::v16) {
        Names names;
        const Vintf vintf = read(release);
        for (const Manifest& manifest : vintf.manifests())
            for (const auto& [name, entry] : manifest.entries())
                names.push_back(name);
        return names;
    }

    bool fails_with(std::string_view cause) {
        return declared().empty() && errors.find(cause) != std::string::npos;
    }

    std::string errors;
};

const std::string vendor = "/vendor/etc/vintf/manifest.xml";

Release release_of(const std::string& text) {
    return release_in(TextFile::decode("build.prop", text));
}

/// The text as editors and tools save it.
Names saved_forms(const std::string& text) {
    const auto with_line_end = [&](std::string_view end) {
        std::string changed;
        for (const char byte : text)
            byte == '\n' ? changed += end : changed += byte;
        return changed;
    };
    const std::u16string wide = u"\ufeff" + to_utf16(with_line_end("\r\n"));
    return {text,
            "\xef\xbb\xbf" + text,
            with_line_end("\r\n"),
            with_line_end("\r"),
            "\n\n" + with_line_end(" \n\n\t"),
            std::string(reinterpret_cast<const char*>(wide.data()), wide.size() * 2)};
}

} // namespace

TEST_CASE("the release is read from build.prop, however that was saved") {
    using enum Release;
    const std::vector<std::tuple<int, std::string, Release>> builds{
        {27, "OPM1", v8},  {28, "PQ3A", v9},    {29, "QQ3A", v10},    {30, "RQ3A", v11},
        {32, "SQ3A", v12}, {33, "TQ3A", v13},   {34, "AP2A", v14},    {35, "AP3A", v15},
        {35, "APM1", v15}, {35, "AP4A", v15r6}, {35, "BP1A", v15r20}, {36, "BP2A", v16},
        {37, "CP1A", v16}, {35, "BP11", v15r6}, {38, "DP1A", v16}};
    for (const auto& [sdk, id, release] : builds)
        for (const std::string& saved : saved_forms("# made\n" + build_prop(sdk, id)))
            CHECK(release_of(saved) == release);
    CHECK(release_of("ro.build.version.sdk = 35\nro.build.legacy.id=ap4a.1") == v15r6);
    for (const char* text : {"", "ro.build.version.sdk=25", "ro.build.version.sdk=R"})
        CHECK_THROWS_AS(release_of(text), Error);
}

TEST_CASE("a guess at the release comes with a warning") {
    const auto warning = [](int sdk, const char* id) -> std::string {
        const auto error = unknown_release_in(TextFile::decode("build.prop", build_prop(sdk, id)));
        return error ? error->what() : "";
    };
    for (const int sdk : {26, 32, 34, 36, 37})
        CHECK(warning(sdk, "ANY").empty());
    for (const char* id : {"AP3A", "APM1", "ap4a", "BP11", "BP1A"})
        CHECK(warning(35, id).empty());
    CHECK(warning(38, "DP1A") == "API level 38 with the build id 'DP1A.200101.001' is no known "
                                 "release; it is answered as Android 16");
    CHECK(warning(35, "AQ3A").ends_with("answered as Android 15"));
    CHECK(warning(35, "\x1b[2J").find("'\\x1b[2J") != std::string::npos);
}

TEST_CASE_FIXTURE(ImageReader, "every form of an instance, however the file was saved") {
    const std::string text = R"(<?xml version="1.0" encoding="UTF-16"?>
<!-- a comment -->
<manifest version="8.0" type="device">
<hal format="aidl" updatable-via-apex="com.x">
<name>
a.b
</name>
<fqname>IOne/first/half</fqname>
<interface><name>ITwo</name><instance>x</instance><instance>y</instance></interface>
<transport ip="10.0.0.1" port="77">inet</transport>
</hal>
<hal format="native"><name>mapper</name><interface><instance>m</instance></interface></hal>
<hal><name>hidl.only</name><fqname>@1.0::IOld/default</fqname></hal>
<hal format="aidl" exclusive-to="virtual-machine"><name>vm</name><fqname>I/d</fqname></hal>
</manifest>
)";
    for (const std::string& saved : saved_forms(text)) {
        write(vendor, saved);
        CHECK(declared() == Names{"a.b.IOne/first/half", "a.b.ITwo/x", "a.b.ITwo/y", "mapper/m"});
        CHECK(errors.empty());
    }
    CHECK(declared(Release::v13) ==
          Names{"a.b.IOne/first/half", "a.b.ITwo/x", "a.b.ITwo/y", "vm.I/d"});
    const Declaration entry = *read().find("a.b.ITwo/x");
    CHECK(entry.apex == "com.x");
    CHECK(entry.connection == std::pair<std::string, std::uint32_t>("10.0.0.1", 77));
}

TEST_CASE_FIXTURE(ImageReader, "a file is well formed if Android takes it to be") {
    const std::string body = manifest("device", hal("a", "I/d"));
    for (const std::string before :
         {"/*\n * Copyright (C) A & B\n */\n", "<!-- a -- b -->\n<?xml version='1.0'?>\n",
          "<?xml version='1.0'?>\n/* a licence */\n", "<!DOCTYPE manifest>\n"}) {
        write(vendor, before + body);
        CHECK(declared() == Names{"a.I/d"});
    }
    write(vendor, "<manifest>\n\n<hal a='1' a='2'/></manifest>");
    CHECK(fails_with("manifest.xml:3: this is not well-formed XML"));
    write(vendor, "<manifest>\n<hal>\n</manifest>");
    CHECK(fails_with("manifest.xml:3: this is not well-formed XML"));
    write(vendor, "<manifest>\n<a>&amp;&amp;\n</a>\n<hal/></manifest>");
    CHECK(fails_with("manifest.xml:4: the <hal> has no <name>"));
}

TEST_CASE_FIXTURE(ImageReader, "files are merged in Android's order") {
    write("/vendor/etc/vintf/manifest/f.xml", manifest("device", hal("f", "I/d")));
    write("/vendor/manifest.xml", manifest("device", hal("old", "I/d")));
    CHECK(declared() == Names{"old.I/d"});

    write(vendor, manifest("device", hal("a", "I/1") + hal("b", "I/1") + hal("c", "I/1")));
    CHECK(declared() == Names{"a.I/1", "b.I/1", "c.I/1", "f.I/d"});
    write("/odm/etc/vintf/manifest/o.xml",
          manifest("device", hal("a", "I/2", "override='true'") + hal("c", "I/2") +
                                 "<hal override='true'><name>b</name></hal>"));
    CHECK(declared() == Names{"a.I/2", "c.I/1", "c.I/2", "f.I/d"});

    write("/vendor/build.prop", "ro.boot.product.vendor.sku=pro");
    write("/vendor/etc/vintf/manifest_pro.xml", manifest("device", hal("sku", "I/d")));
    write("/system/etc/vintf/manifest.xml", manifest("framework", hal("e", "I/d")));
    write("/product/etc/vintf/manifest/p.xml", manifest("framework", hal("d", "I/d")));
    CHECK(declared() == Names{"a.I/2", "c.I/2", "f.I/d", "sku.I/d", "d.I/d", "e.I/d"});

    write("/odm/etc/vintf/manifest/bad.xml", "<manifest>\n<hal>");
    CHECK(declared() == Names{"d.I/d", "e.I/d"});
    CHECK(errors.find("/odm/etc/vintf/manifest/bad.xml:") != std::string::npos);
}

TEST_CASE_FIXTURE(ImageReader, "a framework's HAL holds for some target levels") {
    write(vendor, "<manifest type='device' target-level='7'/>");
    write("/system/etc/vintf/manifest.xml",
          manifest("framework", hal("gone", "I/d", "max-level='6'") +
                                    hal("to.come", "I/d", "min-level='8'") +
                                    hal("now", "I/d", "min-level='7' max-level='7'")));
    CHECK(declared() == Names{"now.I/d"});
    CHECK(declared(Release::v11).size() == 3);
}

TEST_CASE_FIXTURE(ImageReader,
                  "APEXes count from the release that reads them, once they are listed") {
    write(vendor, manifest("device", ""));
    write("/apex/v/etc/vintf/a.xml", manifest("device", hal("v", "I/d")));
    write("/apex/s/etc/vintf/a.xml", manifest("framework", hal("s", "I/d")));
    write("/apex/off/etc/vintf/a.xml", manifest("device", hal("off", "I/d")));
    const Vintf before = read();
    CHECK(before.is_current(root(), Release::v16));

    write("/apex/apex-info-list.xml",
          apex_list(apex("v", "/vendor") + apex("s", "/system") + apex("off", "/vendor", false)));
    CHECK_FALSE(before.is_current(root(), Release::v16));
    CHECK(declared(Release::v13).empty());
    CHECK(declared(Release::v14) == Names{"v.I/d"});
    CHECK(declared(Release::v15) == Names{"v.I/d", "s.I/d"});
    CHECK(read().find("s.I/d")->apex == "s");
}

TEST_CASE_FIXTURE(ImageReader, "the bootstrap APEXes count until /apex has a whole list") {
    const std::string list = "/apex/apex-info-list.xml";
    write("/bootstrap-apex/v/etc/vintf/a.xml", manifest("device", hal("keymint", "I/early")));
    write("/bootstrap-apex/s/etc/vintf/a.xml", manifest("framework", hal("s", "I/early")));
    write("/bootstrap-apex/apex-info-list.xml",
          apex_list(apex("v", "/vendor") + apex("s", "/system")));
    write("/apex/v/etc/vintf/a.xml", manifest("device", hal("keymint", "I/late")));
    const Names early{"keymint.I/early", "s.I/early"};
    CHECK(declared() == early);
    CHECK(declared(Release::v13).empty());
    const Vintf before = read();
    CHECK(before.find("keymint.I/early")->apex == "v");

    const std::string whole = apex_list(apex("v", "/vendor"));
    write(list, "");
    CHECK(declared() == early);
    CHECK(errors.empty());
    write(list, whole.substr(0, whole.size() / 2));
    CHECK(declared() == early);
    CHECK(errors.starts_with("only the bootstrap APEXes are read: " + list));

    write(list, whole);
    CHECK_FALSE(before.is_current(root(), Release::v16));
    CHECK(declared() == Names{"keymint.I/late"});

    std::filesystem::remove_all(path + "/bootstrap-apex");
    write(list, whole.substr(0, whole.size() / 2));
    CHECK(fails_with("declares nothing: " + list));
}

TEST_CASE_FIXTURE(ImageReader, "no link leaves the root, and nothing but a plain file is read") {
    const Image outside;
    outside.write("/m.xml", manifest("device", hal("outside", "I/d")));
    write("/m.xml", manifest("device", hal("inside", "I/d")));
    write(vendor, "");
    const std::string file = path + vendor;
    const auto link_to = [&](const std::string& target) {
        std::filesystem::remove(file);
        std::filesystem::create_symlink(target, file);
    };
    for (const std::string& target :
         {outside.path + "/m.xml", "../../../../.." + outside.path + "/m.xml"}) {
        link_to(target);
        CHECK(declared().empty());
    }
    link_to("../../../../../m.xml");
    CHECK(declared() == Names{"inside.I/d"});
    link_to("manifest.xml");
    CHECK(fails_with("Too many levels of symbolic links"));

    std::filesystem::remove(file);
    REQUIRE(::mkfifo(file.c_str(), 0600) == 0);
    CHECK(fails_with("is a pipe"));
    std::filesystem::remove(file);
    write(vendor, "");
    std::filesystem::resize_file(file, 1ULL << 36);
    CHECK(fails_with("larger than the limit of 512 KiB"));
}

TEST_CASE_FIXTURE(ImageReader, "each limit is named") {
    const auto times = [](int count, const auto& make) {
        std::string text;
        for (int i = 0; i < count; ++i)
            text += make(i);
        return text;
    };
    write(vendor, manifest("device", times(100000, [](int) { return "<a>"; })));
    CHECK(fails_with("nested too deeply"));
    write(vendor,
          "<manifest" + times(20000, [](int i) { return fmt::format(" a{}=''", i); }) + "/>");
    CHECK(fails_with("more than 256 attributes"));
    write(vendor, manifest("device", "<hal format='aidl'><name>a</name>" + times(10001, [](int i) {
                                         return fmt::format("<fqname>I/{}</fqname>", i);
                                     }) + "</hal>"));
    CHECK(fails_with("more than 10000 instances"));
    write(vendor, manifest("device", ""));
    for (std::size_t i = 0; i <= max_folder_entries; ++i)
        write(fmt::format("/vendor/etc/vintf/manifest/{}", i), "");
    CHECK(fails_with("more than 1024 files"));
}

TEST_CASE("a damaged file is read, or refused with its name") {
    const std::array<std::string, 3> seeds{
        manifest("device", hal("a.b", "IOne/x", "override='true' max-level='5'") +
                               "<hal format='native'><name>n</name><interface><name>I</name>"
                               "<instance>i</instance></interface><accessor>c</accessor></hal>"),
        apex_list(apex("v", "/vendor")), build_prop(35, "AP4A")};
    std::mt19937 random(12);
    std::array<int, 2> outcomes{};
    for (int round = 0; round < 9000; ++round) {
        std::string text = seeds.at(round % 3);
        for (unsigned edits = random() % 4 + 1; edits > 0; --edits) {
            const std::size_t at = random() % (text.size() + 1);
            const std::string& donor = seeds.at(random() % 3);
            text.replace(at, random() % 8,
                         random() % 2 ? donor.substr(random() % donor.size(), random() % 24)
                                      : std::string(1, static_cast<char>(random())));
        }
        try {
            const TextFile file = TextFile::decode("damaged", text);
            Manifest merged(Manifest::Kind::device, Release::v16);
            round % 3 == 0   ? merged.add(file)
            : round % 3 == 1 ? void(active_apexes(file))
                             : void(release_in(file));
            for (const auto& [name, entry] : merged.entries())
                REQUIRE(name.starts_with(entry.package + (entry.native ? "/" : ".")));
            ++outcomes[0];
        } catch (const Error& error) {
            REQUIRE(std::string_view(error.what()).starts_with("damaged"));
            ++outcomes[1];
        }
    }
    CHECK(std::min(outcomes[0], outcomes[1]) > 500);
}
