// SPDX-License-Identifier: Apache-2.0
// Which files an image gets for a camera.
#include "android/gralloc.h"
#include "android/media_profiles.h"
#include "hardware/allocator/module_images.h"
#include "tests/guest/lib/image.h"

#include <doctest/doctest.h>
#include <elf.h>
#include <fcntl.h>
#include <map>
#include <pugixml.hpp>

using namespace condroid;

namespace {

struct VendorImage : test::Image {
    VendorImage() { write("/vendor/etc/other.xml", ""); }

    std::string profiles() const {
        android::Root root(open_file(path, O_PATH));
        return android::missing_media_profiles(root).value_or("none");
    }
    std::string gralloc() const {
        android::Root root(open_file(path, O_PATH));
        return android::software_gralloc_in(root, "/vendor/lib/hw").value_or("none");
    }
};

std::string elf_start(char word_size, std::uint16_t machine) {
    const Elf32_Ehdr header{.e_ident = {0x7f, 'E', 'L', 'F', static_cast<unsigned char>(word_size),
                                        ELFDATA2LSB, EV_CURRENT},
                            .e_type = ET_DYN,
                            .e_machine = machine};
    return {reinterpret_cast<const char*>(&header), offsetof(Elf32_Ehdr, e_version)};
}

} // namespace

TEST_CASE("an image gets media profiles only if Android would find none") {
    CHECK(VendorImage().profiles() == "media_profiles_V1_0.xml");
    for (const char* own :
         {"/product/etc/media_profiles_V1_0.xml", "/odm/etc/media_profiles_V1_0.xml",
          "/vendor/etc/media_profiles_V1_0.xml", "/system/etc/media_profiles_V1_0.xml",
          "/system/etc/media_profiles.xml"}) {
        const VendorImage image;
        image.write(own, "");
        CHECK(image.profiles() == "none");
    }
}

TEST_CASE_FIXTURE(VendorImage, "the image's properties choose the file of profiles") {
    write("/vendor/etc/media_profiles_V1_0.xml", "");
    write("/vendor/build.prop", "ro.media.xml_variant.profiles=_x\n");
    CHECK(profiles() == "media_profiles_x.xml");
    write("/vendor/build.prop", "ro.media.xml_variant.profiles=/../../x\n");
    CHECK(profiles() == "none");
    write("/vendor/build.prop", "ro.media.xml_variant.profiles=_x\nmedia.settings.xml=/a.xml\n");
    CHECK(profiles() == "none");
}

TEST_CASE("the profiles leave out no camera, and have attributes in the order that Android needs") {
    pugi::xml_document document;
    REQUIRE(document.load_string(android::media_profiles().c_str()));
    for (int camera = 0; camera <= android::front_camera_id; ++camera) {
        const auto count = [&](const std::string& path) {
            return document.select_nodes(fmt::format("/*/*[@cameraId={}]/{}", camera, path).c_str())
                .size();
        };
        for (const char* quality :
             {"low", "high", "timelapselow", "timelapsehigh", "480p", "720p", "1080p"})
            CHECK(count(fmt::format("*[@quality='{}'][Video][Audio]", quality)) == 1);
        CHECK(count("*/Video[@width > 1920 or @height > 1080]") == 0);
        CHECK(count("ImageEncoding") == 3);
    }
    const std::map<std::string, std::string> orders{
        {"CamcorderProfiles", "cameraId "},
        {"EncoderProfile", "quality fileFormat duration "},
        {"Video", "codec bitRate width height frameRate "},
        {"Audio", "codec bitRate sampleRate channels "},
        {"ImageEncoding", "quality "},
        {"EncoderOutputFileFormat", "name "},
        {"VideoEncoderCap", "name enabled minBitRate maxBitRate minFrameWidth maxFrameWidth "
                            "minFrameHeight maxFrameHeight minFrameRate maxFrameRate "},
        {"AudioEncoderCap", "name enabled minBitRate maxBitRate minSampleRate maxSampleRate "
                            "minChannels maxChannels "}};
    for (const pugi::xpath_node& found : document.select_nodes("/MediaSettings//*")) {
        std::string order;
        for (const pugi::xml_attribute& attribute : found.node().attributes())
            order += fmt::format("{} ", attribute.name());
        CHECK(order == orders.at(found.node().name()));
    }
}

TEST_CASE_FIXTURE(VendorImage,
                  "the gralloc is redroid's or the default, unless another is chosen") {
    write("/vendor/lib/hw/gralloc.gbm.so", "");
    CHECK(gralloc() == "none");
    write("/vendor/lib/hw/gralloc.default.so", "");
    CHECK(gralloc() == "gralloc.default.so");
    write("/vendor/lib/hw/gralloc.redroid.so", "");
    CHECK(gralloc() == "gralloc.redroid.so");
    write("/vendor/waydroid.prop", "ro.hardware.gralloc=default\n");
    CHECK(gralloc() == "gralloc.default.so");
    write("/vendor/waydroid.prop", "ro.hardware.gralloc=gbm\n");
    CHECK(gralloc() == "none");
}

TEST_CASE("the module is for the processor of the software gralloc that it extends") {
    using hardware::module_to_extend;
    for (const std::string& start :
         {elf_start(ELFCLASS32, EM_ARM), elf_start(ELFCLASS64, EM_AARCH64),
          elf_start(ELFCLASS32, EM_386), elf_start(ELFCLASS64, EM_X86_64)}) {
        const std::string_view module = module_to_extend(start + "gralloc-buffer").value_or("");
        CHECK(module.starts_with(start));
        CHECK(!module_to_extend(module));
        CHECK(!module_to_extend(start + "some other allocator"));
    }
    CHECK(!module_to_extend(elf_start(ELFCLASS64, EM_RISCV) + "gralloc-buffer"));
    CHECK(!module_to_extend(elf_start(ELFCLASS32, EM_X86_64) + "gralloc-buffer"));
    CHECK(!module_to_extend("gralloc-buffer"));
}
