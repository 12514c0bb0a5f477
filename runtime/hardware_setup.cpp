// SPDX-License-Identifier: Apache-2.0
#include "runtime/hardware_setup.h"

#include "android/features.h"
#include "android/properties.h"
#include "base/file.h"
#include "base/open_in_root.h"
#include "base/text.h"
#include "binder/manager_control.h"
#include "binder/worker_protocol.h"
#include "hardware/hardware.h"
#include "policy/hardware_files.h"
#include "policy/run_paths.h"
#include "runtime/camera_files.h"
#include "runtime/container_root.h"
#include "runtime/host.h"
#include "runtime/oci_spec.h"
#include "runtime/stub_images.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

/// The number of the device that the container has as /dev/binder, if it has one yet.
std::optional<dev_t> binder_in(const Fd& root) {
    struct stat status {};
    const Fd node = open_in_root(root, binder::default_device);
    if (node && ::fstat(node.get(), &status) < 0)
        throw os_error("examine the container's /dev/binder");
    return S_ISCHR(status.st_mode) ? std::optional(status.st_rdev) : std::nullopt;
}

/// With this argument, redroid leaves its software gralloc unused.
bool is_redroid_on_gpu(const HookEvent& event) {
    const std::string path = event.bundle + "/config.json";
    return !event.bundle.empty() && OciSpec(path, read_file(path), event.bundle)
                                        .has_argument("androidboot.redroid_gpu_mode=host");
}

/// Returns the line for run_paths::in_hardware::allocator.
std::string_view set_up_allocator(const HookEvent& event, const Fd& root) {
    if (keeps_own_allocator(event.request))
        return "own\n";
    return !is_redroid_on_gpu(event) && extend_allocator(event.pid, root) ? "extended\n"
                                                                          : "unknown\n";
}

} // namespace

bool keeps_own_allocator(const HookRequest& request) {
    const std::string word(trim(request.allocator.value_or("extended")));
    if (word != "extended" && word != "own")
        throw Error(fmt::format("'{}' is no choice of allocator", word),
                    "give condroid.allocator or --allocator the value `extended` or `own`");
    return word == "own";
}

GrantedHardware grant_hardware(const HookEvent& event, const HardwareRequest& request,
                               const Binding& binding) {
    // A wrong word must stop the start before the container is admitted.
    keeps_own_allocator(event.request);
    if (!request.hardware)
        return {};
    const auto refusal = [&](std::string_view cause, std::string_view fix) {
        return Error(fmt::format("this container cannot have {}, since {}",
                                 fmt::join(request.hardware.names(), " and "), cause),
                     fmt::format("{}, or ask for the hardware `none`", fix));
    };
    const Fd root = open_container_root(event);
    const auto build_prop =
        android::Root(open_in_root(root, "/", O_DIRECTORY)).read("/system/build.prop");
    if (!build_prop && request.by_default)
        return {};
    if (!build_prop)
        throw refusal("it has no /system/build.prop", "use an Android image");
    if (const binder::Release release =
            request.release ? *request.release : android::release_in(*build_prop);
        release < binder::Release::v13)
        throw refusal(fmt::format("Android {} has no such HAL on /dev/binder", to_string(release)),
                      "use Android 13 or later");
    if (binding.kind != Binding::Kind::pid_namespace)
        throw refusal("it has no pid namespace of its own", "give it one");

    const std::string device = ready_binder(binder_in(root));
    if (!binder::manager_knows(device, binder::worker_code, {}))
        throw refusal(fmt::format("the manager of {} cannot declare a HAL for it", device),
                      "run this version's `condroid-bpf manager --containers` there");
    hardware::await_supervisor();
    return {request.hardware, device};
}

void set_up_hardware(const HookEvent& event, const Container& container) {
    const Fd root = open_container_root(event);
    android::Root files(open_in_root(root, "/", O_DIRECTORY));
    const android::EditedFile features =
        android::add_features(files, android::features_of(container.hardware));
    std::vector<CoveredFile> covered;
    covered.push_back({open_in_root(root, features.path), features.content});
    // A program in an APEX is not there yet, and the manager will refuse it the name.
    for (const std::string& path : android::own_hal_programs(files, container.hardware))
        if (Fd program = open_in_root(root, path, O_NOFOLLOW))
            covered.push_back({std::move(program), idle_stub_image()});
    cover_files(event.pid, covered);
    if (container.hardware.has(Hal::camera)) {
        add_media_profiles(event.pid, root);
        replace_file(HardwareFolder(container) / run_paths::in_hardware::allocator,
                     set_up_allocator(event, root));
    }
    hardware::await_worker(container);
}

} // namespace condroid::runtime
