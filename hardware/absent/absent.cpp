// SPDX-License-Identifier: Apache-2.0
// What a build without CONDROID_HARDWARE has in place of this folder, as the static program does.
#include "hardware/allocator/module_images.h"
#include "hardware/hardware.h"

namespace condroid::hardware {
namespace {

Error left_out() {
    return {"this build of condroid-bpf serves no hardware",
            "use the Debian package; on a phone, share the host's own services"};
}

} // namespace

PreparedFeed prepare_feed(const FeedSource& /*source*/, const std::string& /*folder*/) {
    throw left_out();
}

std::optional<std::string_view> module_to_extend(std::string_view /*gralloc*/) {
    return std::nullopt;
}

std::shared_ptr<void> supervise(const std::function<void(const Error&)>& /*report*/) {
    return nullptr;
}

void await_supervisor() {
    throw left_out();
}

void await_worker(const Container& /*container*/) {
    throw left_out();
}

void run_source(const Feed& /*feed*/, int /*stop*/) {
    throw left_out();
}

HardwareStatus read_hardware_status(const Policy& policy) {
    HardwareStatus status;
    for (const auto& [id, container] : policy.containers())
        if (container.hardware)
            status.faults = {*(status.workers[id].fault = left_out())};
    for (const auto& [key, feed] : policy.feeds())
        status.feeds[feed.id].fault = left_out().what();
    return status;
}

} // namespace condroid::hardware
