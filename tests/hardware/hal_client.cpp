// SPDX-License-Identifier: Apache-2.0
// Stands in for a container's system_server and its `cmd`.
//   hal_client watch FILE   listens to the GPS and to three sensors, and keeps what it last got in
//                           FILE, as JSON. When a HAL dies it connects again, as Android does.
//   hal_client position     prints the GPS's next fix, or `no fix`.
//   hal_client cmd WORD...  is `cmd condroid WORD...`.
//   hal_client abuse        does what a broken or hostile Android could, and then stays.
//   hal_client declared NAME, hal_client finds NAME   print true or false.
#include "base/file.h"
#include "binder/looper.h"
#include "binder/service_manager.h"
#include "tests/guest/lib/child.h"
#include "tests/guest/lib/mutate.h"
#include "tests/hardware/lib/clients.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <map>

using namespace condroid;
using namespace condroid::binder;
using namespace condroid::test;
using namespace std::chrono_literals;

namespace {

constexpr const char* gnss_name = "android.hardware.gnss.IGnss/default";
constexpr const char* sensors_name = "android.hardware.sensors.ISensors/default";
constexpr std::int32_t accelerometer = 1;
constexpr std::int32_t light = 5;
constexpr std::int32_t step_counter = 19;

BinderRef wait_for(ServiceManager& manager, const char* name) {
    for (;; std::this_thread::sleep_for(50ms))
        try {
            if (BinderRef service = manager.check(name); service && !service->is_dead())
                return service;
        } catch (const CallError&) {
            // The manager is away.
        }
}

/// The fields of the JSON file, which last through every connection.
using Seen = std::map<std::string, std::string>;

void note(const GnssReports& reports, Seen& seen) {
    for (const Location& fix : reports.fixes) {
        seen["fix"] = fmt::format("[{:.5f}, {:.5f}]", fix.latitude, fix.longitude);
        seen["details"] = fmt::format("[{:.0f}, {:.0f}, {:.0f}, {:.0f}]", fix.altitude,
                                      fix.accuracy, fix.speed, fix.bearing);
    }
    for (const int used : reports.satellites)
        seen["satellites"] = std::to_string(used);
    for (const std::string& sentence : reports.sentences)
        if (sentence.starts_with("$GPRMC") && sentence.find(",V,") != std::string::npos)
            seen["fix"] = "null";
}

void watch_until_death(ServiceManager& manager, const std::string& file, Seen& seen) {
    const BinderRef hal = wait_for(manager, sensors_name);
    const DeathWatch watch = hal->on_death([] {});
    SensorsClient sensors(hal);
    GnssClient gps(wait_for(manager, gnss_name));
    if (sensors.initialize() != Exception::none)
        throw std::runtime_error("cannot initialize the sensors");
    for (const std::int32_t type : {accelerometer, light, step_counter})
        sensors.listen(type, 200ms);
    gps.navigate(300ms);
    seen = {{"list", std::to_string(sensors.list_checksum)},
            {"connections", std::to_string(std::atoi(seen["connections"].c_str()) + 1)}};

    for (Seen written; !hal->is_dead(); written = seen) {
        for (auto event = sensors.next(300ms); event; event = sensors.next(0ms))
            if (event->type == accelerometer)
                seen["accelerometer"] =
                    fmt::format("[{:.2f}]", fmt::join(std::span(event->values).first(3), ", "));
            else if (event->type == light)
                seen["light"] = fmt::to_string(event->values[0]);
            else
                seen["steps"] = std::to_string(event->step_count());
        note(gps.take_reports(), seen);
        std::vector<std::string> fields;
        for (const auto& [key, value] : seen)
            fields.push_back(fmt::format("\"{}\": {}", key, value));
        if (seen != written)
            replace_file(file, fmt::format("{{{}}}\n", fmt::join(fields, ", ")));
    }
}

[[noreturn]] void watch(ServiceManager& manager, const std::string& file) {
    for (Seen seen;; std::this_thread::sleep_for(50ms))
        try {
            watch_until_death(manager, file, seen);
        } catch (const std::runtime_error& error) {
            std::fprintf(stderr, "hal_client: %s\n", error.what());
        }
}

/// A receiver that has no fix says so in its sentences.
void print_position(ServiceManager& manager) {
    GnssClient gps(wait_for(manager, gnss_name));
    gps.navigate(300ms);
    Seen seen;
    if (!eventually([&] {
            note(gps.take_reports(), seen);
            return seen.contains("fix");
        }))
        throw std::runtime_error("the GPS reports nothing");
    fmt::print("{}\n", seen["fix"] == "null" ? "no fix" : seen["fix"]);
}

int run_command(ServiceManager& manager, const std::vector<std::string>& words) {
    const BinderRef service = manager.check("condroid");
    const auto status = std::make_shared<std::atomic<int>>(-1);
    if (!service ||
        !service->call(shell_command, shell_request(service, words, 1, status).parcel).ok())
        throw std::runtime_error("cannot call the service");
    return eventually([&] { return *status >= 0; }) ? status->load() : 99;
}

[[noreturn]] void abuse(ServiceManager& manager) {
    const BinderRef hal = wait_for(manager, sensors_name);
    const BinderRef gnss = wait_for(manager, gnss_name);
    const BinderRef shell = wait_for(manager, "condroid");
    const auto status = std::make_shared<std::atomic<int>>();
    SensorsClient sensors(hal);
    GnssClient gps(gnss);

    std::mt19937 random(1);
    const Fd null = open_file("/dev/null", O_WRONLY);
    for (int round = 0; round < 300; ++round) {
        hal->call(round % 2 ? 6 : random() % 12,
                  MutatedParcel(random, sensors.initialize_request().parcel).view(),
                  round % 5 ? CallOptions() : one_way);
        shell->call(shell_command,
                    MutatedParcel(random, shell_request(shell, {"help"}, null.get(), status).parcel)
                        .view());
    }
    // The one-way calls have been answered when this one has.
    *status = -1;
    shell->call(shell_command, shell_request(shell, {"help"}, null.get(), status).parcel, one_way);
    std::ignore = eventually([&] { return *status >= 0; });

    SensorsClient shrinking(hal);
    while (shrinking.initialize() != Exception::none ||
           (shrinking.listen(accelerometer, 20ms), !shrinking.next(1s))) {
    }
    if (::ftruncate(shrinking.events.file.get(), 0) < 0 ||
        ::ftruncate(shrinking.wake_locks.file.get(), 0) < 0)
        throw std::runtime_error("cannot shrink the queues");
    gps.navigate(100ms);
    gps.hangs() = true;
    std::this_thread::sleep_for(1s);
    std::puts("abused");
    std::fflush(stdout);
    for (;;)
        ::pause();
}

} // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    Device device;
    const ThreadPool pool(device, 2);
    ServiceManager manager(device, android_14);
    if (words.at(0) == "watch")
        watch(manager, words.at(1));
    if (words[0] == "abuse")
        abuse(manager);
    if (words[0] == "position") {
        print_position(manager);
        return 0;
    }
    if (words[0] == "cmd")
        return run_command(manager, {words.begin() + 1, words.end()});
    fmt::print("{}\n", words[0] == "declared" ? manager.is_declared(words.at(1))
                                              : manager.check(words.at(1)) != nullptr);
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "hal_client: %s\n", error.what());
    return 1;
}
