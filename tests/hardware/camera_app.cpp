// SPDX-License-Identifier: Apache-2.0
// Stands in for a container's cameraserver and an app.
//   camera_app shoot LENS PREFIX  saves one frame of three streams as PREFIX.ppm, .pgm and .jpg.
//   camera_app stream PREFIX      streams from the back camera whenever that is there, also after
//                                 the HAL has died. It keeps the last frame in PREFIX.pgm, and
//                                 prints when it gets its first and when the camera is unplugged.
#include "base/file.h"
#include "binder/looper.h"
#include "binder/service_manager.h"
#include "tests/hardware/lib/camera_client.h"

#include <fmt/core.h>

using namespace condroid;
using namespace condroid::test;
using namespace std::chrono_literals;

namespace {

constexpr std::string_view interface = "android.hardware.camera.provider.ICameraProvider";

/// Like cameraserver, it knows only the interface.
binder::BinderRef find_provider(binder::ServiceManager& manager) {
    const auto provider =
        manager.check(fmt::format("{}/{}", interface, manager.declared_instances(interface).at(0)));
    return provider ? provider : throw std::runtime_error("there is no provider");
}

void open(CameraClient& client, const std::string& lens, const std::vector<StreamWish>& streams) {
    if (client.open(lens == "back" ? "device@1.0/condroid/50" : "device@1.0/condroid/51") != 0 ||
        client.configure(streams) != 0)
        throw std::runtime_error("the camera is not there");
}

void shoot(CameraClient& client, const std::string& lens, const std::string& prefix) {
    open(client, lens, {{preview, 640, 480}, {yuv, 1280, 720}, {jpeg, 1920, 1080}});
    if (client.capture().filled != std::vector{true, true, true})
        throw std::runtime_error("a buffer was not filled");
    for (std::size_t index = 0; const char* suffix : {".ppm", ".pgm", ".jpg"})
        replace_file(prefix + suffix, client.buffers[index++].as_file());
}

void print_event(std::string_view what, std::chrono::steady_clock::time_point time) {
    fmt::print("{} {}\n", time.time_since_epoch().count(), what);
    std::fflush(stdout);
}

void stream(CameraClient& client, const std::string& prefix) {
    open(client, "back", {{yuv, 320, 240}});
    for (bool is_first = true; client.changes().empty(); std::this_thread::sleep_for(300ms)) {
        if (client.request() != 0)
            throw std::runtime_error("a request was refused");
        if (const auto result = client.next(3s); !result || !result->filled.at(0))
            continue;
        replace_file(prefix + ".pgm", client.buffers[0].as_file());
        if (std::exchange(is_first, false))
            print_event(prefix + " streams", std::chrono::steady_clock::now());
    }
    if (const auto [name, present, time] = client.changes().front(); !present)
        print_event(prefix + " unplugged", time);
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    binder::Device device;
    const binder::ThreadPool pool(device, 2);
    binder::ServiceManager manager(device, android_14);
    for (; words.at(0) == "stream"; std::this_thread::sleep_for(200ms))
        try {
            CameraClient client(find_provider(manager));
            stream(client, words.at(1));
        } catch (const std::runtime_error&) {
            // The camera is unplugged, or its worker has died.
        }
    CameraClient client(find_provider(manager));
    shoot(client, words.at(1), words.at(2));
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "camera_app: %s\n", error.what());
    return 1;
}
