// SPDX-License-Identifier: Apache-2.0
#include "android/service_table.h"

#include <fmt/core.h>

namespace condroid::android {
namespace {

using enum binder::Release;
using enum ServiceRow::Verdict;

constexpr std::uint32_t root_uid = 0;
/// Android's AID_NOBODY. It is below the uids of apps, and has no package and no permission.
constexpr std::uint32_t nobody_uid = 9999;

constexpr ReleaseRange from(binder::Release first) {
    return {.first = first};
}

constexpr ReleaseRange up_to(binder::Release last) {
    return {.last = last};
}

// The comments say where in Android's source a row can be checked.
std::vector<ServiceRow> make_table() {
    const std::vector<ServiceRow::Name> camera{
        {"media.camera"},
        {"android.frameworks.cameraservice.service.ICameraService/default", from(v14)}};
    const std::vector<ServiceRow::Name> audio{{"media.audio_flinger"},
                                              {"media.audio_policy"},
                                              {"media.aaudio"},
                                              {"media.sound_trigger_hw", up_to(v10)}};
    constexpr std::string_view last_writer = "containers overwrite each other's settings";
    constexpr std::string_view displaces = "a second client silently displaces the first";
    constexpr std::string_view only_one =
        "share it with one container, and let nothing else use it";

    return {
        // frameworks/av: CameraService::validateClientPermissionsLocked(), handleAppOpMode().
        {camera, "cameraserver", up_to(v15), relayed,
         "cameraserver judges a borrower's app by the permissions, the foreground state and the "
         "app-ops of the owner's app with the same uid",
         "", root_uid, "android.permission.CAMERA"},
        // ICameraService.connectDevice() takes an AttributionSourceState.
        {camera, "cameraserver", from(v15r6), unsuitable,
         "a request names the app's uid and pid itself, which a relay cannot change, and "
         "cameraserver judges them by the owner's apps",
         "share 'android.hardware.camera.provider.ICameraProvider/*' with one container, which "
         "keeps its own cameraserver"},

        // AudioFlinger::registerClient().
        {audio, "audioserver", up_to(v9), relayed,
         "audioserver tells clients apart by pid, and sees pid 0 for every process of a sibling "
         "container, so one app's exit ends another's session"},
        // OpPlayAudioMonitor::createIfNeeded() never mutes a service's uid that has no package.
        // Root will not do: from 12L on, createTrack() then uses the uid that the request names.
        {.names = audio,
         .program = "audioserver",
         .releases = {v10, v15},
         .verdict = relayed,
         .reason = "audioserver tells clients apart by pid, which is 0 for every process of a "
                   "sibling container, and it mutes an app that the owner does not have",
         .uid = nobody_uid,
         .limit = "the borrower can neither record nor set the volume, and its apps pass as system "
                  "components where audioserver asks for no permission",
         .caveat =
             "borrowers cannot record or set the volume, and their apps pass as system components"},
        // NativePermissionController::populatePackagesForUids().
        {audio, "audioserver", from(v15r6), unsuitable,
         "the borrower's system_server replaces audioserver's table of packages, which harms the "
         "owner's apps",
         "let each container run its own audioserver"},

        {.names = {{"media.player"},
                   {"media.resource_manager"},
                   {"media.resource_observer", from(v12)}},
         .program = "mediaserver",
         .verdict = limited,
         .reason = "it plays through the owner's audioserver, which from Android 10 on mutes an "
                   "app that the owner does not have",
         .caveat = "from Android 10 on, an app that the owner does not have is muted"},
        {{{"media.extractor"}},
         "mediaextractor",
         {},
         safe,
         "it only parses what a client gives it"},

        // frameworks/native: SurfaceFlinger::CheckTransactCodeCredentials().
        {{{"SurfaceFlinger"}, {"SurfaceFlingerAIDL", from(v13)}},
         "surfaceflinger",
         {},
         unsuitable,
         "it needs a patched window manager, and the borrower's uid 1000 gets full control of the "
         "display, screenshots included",
         "let each container run its own, and order their windows with `condroid-bpf display`"},
        // SensorService::hasSensorAccess().
        {{{"sensorservice"}},
         "",
         from(v9),
         unsuitable,
         "it drops an app's events unless the app with the same uid is active in the owner",
         "share 'android.hardware.sensors.ISensors/default' with one container"},

        // hardware/interfaces: each HAL's aidl/ folder and its default implementation.
        {.names = {{"android.hardware.graphics.allocator.IAllocator/default"}},
         .program = "android.hardware.graphics.allocator-",
         .releases = from(v13),
         .verdict = limited,
         .reason =
             "the borrower's image needs the mapper library that goes with the owner's allocator",
         .caveat = "the borrower needs the owner's mapper library"},
        {{{"android.hardware.health.IHealth/default"}},
         "android.hardware.health-service",
         from(v13),
         safe,
         "it reports to any number of clients"},
        {{{"android.hardware.vibrator.IVibrator/default"},
          {"android.hardware.vibrator.IVibratorManager/default", from(v12)}},
         "android.hardware.vibrator-service",
         from(v11),
         limited,
         last_writer},
        {{{"android.hardware.light.ILights/default"}},
         "android.hardware.lights-service",
         from(v11),
         limited,
         last_writer},
        {{{"android.hardware.power.IPower/default"}},
         "android.hardware.power-service",
         from(v11),
         limited,
         last_writer},

        {{{"android.hardware.camera.provider.ICameraProvider/*"}},
         "",
         from(v13),
         one_client,
         displaces,
         only_one},
        {{{"android.hardware.sensors.ISensors/default"}},
         "android.hardware.sensors-service",
         from(v13),
         one_client,
         displaces,
         only_one},
        {{{"android.hardware.gnss.IGnss/default"}}, "", from(v12), one_client, displaces, only_one},
        {{{"android.hardware.audio.core.IModule/*"},
          {"android.hardware.audio.core.IConfig/default"}},
         "",
         from(v14),
         one_client,
         "one audioserver owns its ports and streams",
         only_one},
        {{{"android.hardware.graphics.composer3.IComposer/default"}},
         "android.hardware.graphics.composer3-service",
         from(v13),
         one_client,
         "createClient fails while another client exists",
         only_one},

        {{{"android.hardware.security.keymint.*"},
          {"android.hardware.security.sharedsecret.*"},
          {"android.hardware.security.secureclock.*"}},
         "",
         from(v12),
         unsuitable,
         "deleteAllKeys and earlyBootEnded act on every container's keys",
         "let each container run its own"},
    };
}

} // namespace

std::string ReleaseRange::describe() const {
    const ReleaseRange all;
    if (first == all.first)
        return last == all.last ? "all" : fmt::format("up to {}", to_string(last));
    return last == all.last ? fmt::format("from {}", to_string(first))
                            : fmt::format("{} to {}", to_string(first), to_string(last));
}

const char* to_string(ServiceRow::Verdict verdict) {
    constexpr std::array names{"safe", "limited", "relayed", "one_client", "unsuitable"};
    return names.at(static_cast<std::size_t>(verdict));
}

std::span<const ServiceRow> service_table() {
    static const std::vector<ServiceRow> table = make_table();
    return table;
}

} // namespace condroid::android
