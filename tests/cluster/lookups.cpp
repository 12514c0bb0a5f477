// SPDX-License-Identifier: Apache-2.0
// Usage: lookups FILE. From the moment that it finds the service `phone`, it looks that up ten
// times a second. Once it finds `clipboard`, it keeps that handle and calls it too. FILE has the
// counts.
#include "base/file.h"
#include "binder/service_manager.h"

#include <fmt/core.h>
#include <thread>

using namespace condroid;
using namespace condroid::binder;

namespace {

BinderRef try_lookup(ServiceManager& manager, const char* name) {
    try {
        return manager.check(name);
    } catch (const CallError&) {
        return nullptr;
    }
}

} // namespace

int main(int, char** argv) try {
    Device device;
    ServiceManager manager(device, Dialect{Release::v14});
    BinderRef clipboard;
    for (int found = 0, failed = 0, calls = 0, failed_calls = 0;;) {
        for (int round = 0; round < 10; ++round) {
            if (try_lookup(manager, "phone"))
                ++found;
            else if (found > 0)
                ++failed;
            std::this_thread::sleep_for(std::chrono::milliseconds(100));
        }
        if (!clipboard)
            clipboard = try_lookup(manager, "clipboard");
        if (clipboard)
            ++(clipboard->call(interface_code, Parcel()).ok() ? calls : failed_calls);
        replace_file(
            argv[1],
            fmt::format(R"({{"found": {}, "failed": {}, "calls": {}, "failed_calls": {}}})", found,
                        failed, calls, failed_calls));
    }
} catch (const std::exception& error) {
    std::fprintf(stderr, "lookups: %s\n", error.what());
    return 1;
}
