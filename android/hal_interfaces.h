// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string_view>

/// The AIDL interfaces of the HALs that the host serves, at the versions that it serves.
namespace condroid::android {

struct HalInterface {
    /// The transaction code of a method. A name that is not there fails the compilation.
    consteval std::uint32_t operator[](std::string_view method) const {
        const auto found = std::ranges::find(methods, method);
        return found == methods.end() ? throw "no such method" : found - methods.begin() + 1;
    }

    std::string_view descriptor;
    /// In the order of their codes, from 1.
    std::span<const std::string_view> methods;
    std::int32_t version = 0;
    std::string_view hash;
};

/// The AIDL compiler keeps these codes for the methods that it adds to a stable interface.
inline constexpr std::uint32_t interface_version_code = 0xffffff;
inline constexpr std::uint32_t interface_hash_code = 0xfffffe;

// clang-format off
inline constexpr auto sensors_methods = std::to_array<std::string_view>({
    "activate", "batch", "configDirectReport", "flush", "getSensorsList", "initialize",
    "injectSensorData", "registerDirectChannel", "setOperationMode", "unregisterDirectChannel"});
inline constexpr auto gnss_methods = std::to_array<std::string_view>({
    "setCallback", "close", "getExtensionPsds", "getExtensionGnssConfiguration",
    "getExtensionGnssMeasurement", "getExtensionGnssPowerIndication", "getExtensionGnssBatching",
    "getExtensionGnssGeofence", "getExtensionGnssNavigationMessage", "getExtensionAGnss",
    "getExtensionAGnssRil", "getExtensionGnssDebug", "getExtensionGnssVisibilityControl", "start",
    "stop", "injectTime", "injectLocation", "injectBestLocation", "deleteAidingData",
    "setPositionMode", "getExtensionGnssAntennaInfo", "getExtensionMeasurementCorrections",
    "startSvStatus", "stopSvStatus", "startNmea", "stopNmea"});
inline constexpr auto gnss_callback_methods = std::to_array<std::string_view>({
    "gnssSetCapabilitiesCb", "gnssStatusCb", "gnssSvStatusCb", "gnssLocationCb", "gnssNmeaCb",
    "gnssAcquireWakelockCb", "gnssReleaseWakelockCb", "gnssSetSystemInfoCb", "gnssRequestTimeCb",
    "gnssRequestLocationCb"});
inline constexpr auto camera_provider_methods = std::to_array<std::string_view>({
    "setCallback", "getVendorTags", "getCameraIdList", "getCameraDeviceInterface",
    "notifyDeviceStateChange", "getConcurrentCameraIds", "isConcurrentStreamCombinationSupported"});
inline constexpr auto camera_provider_callback_methods = std::to_array<std::string_view>({
    "cameraDeviceStatusChange", "torchModeStatusChange", "physicalCameraDeviceStatusChange"});
inline constexpr auto camera_device_methods = std::to_array<std::string_view>({
    "getCameraCharacteristics", "getPhysicalCameraCharacteristics", "getResourceCost",
    "isStreamCombinationSupported", "open", "openInjectionSession", "setTorchMode",
    "turnOnTorchWithStrengthLevel", "getTorchStrengthLevel"});
inline constexpr auto camera_session_methods = std::to_array<std::string_view>({
    "close", "configureStreams", "constructDefaultRequestSettings", "flush",
    "getCaptureRequestMetadataQueue", "getCaptureResultMetadataQueue", "isReconfigurationRequired",
    "processCaptureRequest", "signalStreamFlush", "switchToOffline", "repeatingRequestEnd"});
inline constexpr auto camera_callback_methods = std::to_array<std::string_view>({
    "notify", "processCaptureResult", "requestStreamBuffers", "returnStreamBuffers"});
inline constexpr auto result_receiver_methods = std::to_array<std::string_view>({"send"});
// clang-format on

inline constexpr HalInterface ISensors{"android.hardware.sensors.ISensors", sensors_methods, 1,
                                       "c38c6b75e592ba5a6400b6348ad7f27db3064410"};
inline constexpr HalInterface IGnss{"android.hardware.gnss.IGnss", gnss_methods, 2,
                                    "fc957f1d3d261d065ff5e5415f2d21caa79c310f"};
inline constexpr HalInterface IGnssCallback{"android.hardware.gnss.IGnssCallback",
                                            gnss_callback_methods};
inline constexpr HalInterface ICameraProvider{"android.hardware.camera.provider.ICameraProvider",
                                              camera_provider_methods, 1,
                                              "5904a53ea55472ca9b45b731cb148c65d1090ba5"};
inline constexpr HalInterface ICameraProviderCallback{
    "android.hardware.camera.provider.ICameraProviderCallback", camera_provider_callback_methods};
inline constexpr HalInterface ICameraDevice{"android.hardware.camera.device.ICameraDevice",
                                            camera_device_methods, 1,
                                            "ef5889d8da1473ff5dfc481b9ce32a3f173ea048"};
inline constexpr HalInterface ICameraDeviceSession{
    "android.hardware.camera.device.ICameraDeviceSession", camera_session_methods, 1,
    ICameraDevice.hash};
inline constexpr HalInterface ICameraDeviceCallback{
    "android.hardware.camera.device.ICameraDeviceCallback", camera_callback_methods};
/// `cmd` waits until this is sent its exit status.
inline constexpr HalInterface IResultReceiver{"com.android.internal.os.IResultReceiver",
                                              result_receiver_methods};

/// These must differ from the ids of any camera provider in the image. Built-in cameras count from
/// 0, and those of Android's provider for USB from 100.
inline constexpr int back_camera_id = 50;
inline constexpr int front_camera_id = 51;

inline constexpr std::array hal_interfaces{&ISensors,
                                           &IGnss,
                                           &IGnssCallback,
                                           &ICameraProvider,
                                           &ICameraProviderCallback,
                                           &ICameraDevice,
                                           &ICameraDeviceSession,
                                           &ICameraDeviceCallback,
                                           &IResultReceiver};

} // namespace condroid::android
