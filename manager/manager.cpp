// SPDX-License-Identifier: Apache-2.0
#include "manager/manager.h"

#include "binder/looper.h"
#include "manager/aidl_manager.h"
#include "manager/legacy_manager.h"

namespace condroid::manager {
namespace {

using namespace binder;

constexpr std::size_t legacy_buffer_size = 128 << 10;

[[noreturn]] void run_legacy(const std::string& path, Release release,
                             const ManagerEvents& events) {
    Device device(path, legacy_buffer_size);
    device.become_manager(std::make_shared<LegacyManager>(release));
    Looper looper(device, ReplyStyle::write_only);
    events.ready();
    for (;;)
        if (!looper.serve())
            events.interrupted();
}

[[noreturn]] void run_aidl(const std::string& path, Dialect dialect, const ManagerEvents& events) {
    using namespace std::chrono;
    Device device(path);
    const auto manager = std::make_shared<AidlManager>(dialect);
    device.become_manager(manager);
    Looper looper(device,
                  dialect.release < Release::v14 ? ReplyStyle::free_later : ReplyStyle::free_first);
    events.ready();
    for (;;) {
        while (!manager->directory().has_clients_to_review())
            looper.serve_for(std::nullopt);
        const auto review = steady_clock::now() + client_review_interval;
        for (auto now = steady_clock::now(); now < review; now = steady_clock::now())
            looper.serve_for(ceil<milliseconds>(review - now));
        manager->directory().review_clients();
    }
}

} // namespace

void run_manager(const std::string& device_path, Dialect dialect, const ManagerEvents& events) {
    if (is_legacy(dialect.release))
        run_legacy(device_path, dialect.release, events);
    run_aidl(device_path, dialect, events);
}

} // namespace condroid::manager
