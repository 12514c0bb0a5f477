// SPDX-License-Identifier: Apache-2.0
#include "android/media_profiles.h"

#include "android/image_properties.h"

#include <fmt/core.h>

// Android's parser takes attributes by their position, and aborts if one is out of order.
namespace condroid::android {
namespace {

struct VideoQuality {
    std::string_view name;
    int width;
    int height;
    int bit_rate;
};

/// Android requires low and high. CameraX chooses among 480p, 720p and 1080p, and takes high for
/// the largest size that a camera can record.
constexpr auto video_qualities = std::to_array<VideoQuality>({
    {"low", 320, 240, 512'000},
    {"qvga", 320, 240, 512'000},
    {"480p", 640, 480, 2'000'000},
    {"720p", 1280, 720, 6'000'000},
    {"1080p", 1920, 1080, 12'000'000},
    {"high", 1920, 1080, 12'000'000},
});

constexpr std::string_view encoder_profile = R"(
        <EncoderProfile quality="{}{}" fileFormat="mp4" duration="60">
            <Video codec="h264" bitRate="{}" width="{}" height="{}" frameRate="30"/>
            <Audio codec="aac" bitRate="96000" sampleRate="48000" channels="1"/>
        </EncoderProfile>)";

/// CameraProfile requires three qualities of JPEG.
constexpr std::string_view camcorder_profiles = R"(
    <CamcorderProfiles cameraId="{}">{}
        <ImageEncoding quality="95"/>
        <ImageEncoding quality="80"/>
        <ImageEncoding quality="70"/>
    </CamcorderProfiles>)";

/// Every Android has these encoders in software.
constexpr std::string_view media_settings = R"(<?xml version="1.0" encoding="utf-8"?>
<MediaSettings>{}
    <EncoderOutputFileFormat name="3gp"/>
    <EncoderOutputFileFormat name="mp4"/>
    <VideoEncoderCap name="h264" enabled="true" minBitRate="64000" maxBitRate="12000000"
        minFrameWidth="176" maxFrameWidth="1920" minFrameHeight="144" maxFrameHeight="1080"
        minFrameRate="1" maxFrameRate="30"/>
    <VideoEncoderCap name="h263" enabled="true" minBitRate="64000" maxBitRate="420000"
        minFrameWidth="176" maxFrameWidth="352" minFrameHeight="144" maxFrameHeight="288"
        minFrameRate="1" maxFrameRate="20"/>
    <VideoEncoderCap name="m4v" enabled="true" minBitRate="64000" maxBitRate="420000"
        minFrameWidth="176" maxFrameWidth="352" minFrameHeight="144" maxFrameHeight="288"
        minFrameRate="1" maxFrameRate="20"/>
    <AudioEncoderCap name="aac" enabled="true" minBitRate="8000" maxBitRate="288000"
        minSampleRate="8000" maxSampleRate="48000" minChannels="1" maxChannels="2"/>
    <AudioEncoderCap name="amrnb" enabled="true" minBitRate="5525" maxBitRate="12200"
        minSampleRate="8000" maxSampleRate="8000" minChannels="1" maxChannels="1"/>
</MediaSettings>
)";

} // namespace

std::optional<std::string> missing_media_profiles(Root& root) {
    Properties properties = image_properties(root);
    const std::string& variant = properties["ro.media.xml_variant.profiles"];
    std::string name = fmt::format("media_profiles{}.xml", variant.empty() ? "_V1_0" : variant);
    if (!properties["media.settings.xml"].empty() || name.find('/') != std::string::npos ||
        root.has_file("/system/etc/media_profiles.xml"))
        return std::nullopt;
    for (const char* partition : {"product", "odm", "vendor", "system"})
        if (root.has_file(fmt::format("/{}/etc/{}", partition, name)))
            return std::nullopt;
    return root.is_folder(media_profiles_folder) ? std::optional(std::move(name)) : std::nullopt;
}

std::string media_profiles() {
    std::string profiles;
    for (const std::string_view kind : {"", "timelapse"})
        for (const VideoQuality& quality : video_qualities)
            profiles += fmt::format(encoder_profile, kind, quality.name, quality.bit_rate,
                                    quality.width, quality.height);
    std::string cameras;
    for (int camera = 0; camera <= front_camera_id; ++camera)
        cameras += fmt::format(camcorder_profiles, camera, profiles);
    return fmt::format(media_settings, cameras);
}

} // namespace condroid::android
