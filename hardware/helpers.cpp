// SPDX-License-Identifier: Apache-2.0
#include "hardware/helpers.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/id_map.h"
#include "hardware/feed/inputs.h"
#include "hardware/hardware.h"
#include "kmod-container/condroid_container.h"
#include "policy/run_paths.h"
#include "policy/stack_sync.h"

#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>

namespace condroid {
/// See embed_program() in CMakeLists.txt.
std::string_view worker_image();
} // namespace condroid

namespace condroid::hardware {
namespace {

Process begin_recorded(confine::StartingHelper starting, const HardwareFolder& folder) {
    folder.record(starting.process());
    starting.begin();
    return starting.process();
}

Fd open_state(const HardwareFolder& folder) {
    const std::string path = folder / run_paths::in_hardware::state;
    Fd state = open_file(path, O_RDWR | O_CREAT, 0600);
    if (const int error = ::posix_fallocate(state.get(), 0, sizeof(WorkerState)))
        throw os_error("create " + path, error);
    return state;
}

/// The file takes no memory until a picture is set.
Fd open_pictures(const HardwareFolder& folder) {
    const std::string path = folder / run_paths::in_hardware::pictures;
    Fd pictures = open_file(path, O_RDWR | O_CREAT, 0600);
    if (::ftruncate(pictures.get(), pictures_size) < 0)
        throw os_error("create " + path);
    return pictures;
}

std::string label_of(const Container& container) {
    return container.shown_name().empty() ? fmt::format("container {}", container.id)
                                          : container.shown_name();
}

} // namespace

Process start_worker(confine::Launcher& launcher, const Container& container) {
    constexpr std::array<uid_t, 4> root_system_shell_and_cameraserver{0, 1000, 2000, 1047};
    static const Fd program = confine::store_program("condroid-worker", worker_image());

    // The namespace is opened last, since that also shows that the map was the init's.
    const IdMap uids = IdMap::of_process(container.binding.init.pid, "uid_map");
    const Fd pid_namespace = container.binding.open();
    if (!pid_namespace)
        throw Error("the container has ended", "start it again");
    const std::optional<uid_t> uid = uids.outside(worker_uid);
    if (!uid)
        throw Error(fmt::format("the container's user namespace lacks uid {}", worker_uid),
                    "map at least its first 10000 uids");
    std::vector<std::string> arguments{
        container.hardware_device, std::to_string(container.hardware.bits),
        std::to_string(container.id), label_of(container), std::to_string(*uid)};
    for (const uid_t user : root_system_shell_and_cameraserver)
        arguments.push_back(std::to_string(uids.outside(user).value_or(-1)));

    const HardwareFolder folder(container);
    const Fd root = open_file(folder.path(), O_RDONLY | O_DIRECTORY);
    const Fd state = open_state(folder);
    const Fd pictures = container.hardware.has(Hal::camera) ? open_pictures(folder) : Fd();
    const Fd stack = stack_present() ? open_file(CONTAINER_DEVICE_PATH, O_RDONLY) : Fd();
    return begin_recorded(
        launcher.start({.kind = "worker",
                        .program = program.get(),
                        .arguments = std::move(arguments),
                        .root = root.get(),
                        .pid_namespace = pid_namespace.get(),
                        .container = container.id,
                        .own_descriptors = {state.get(), stack.get(), pictures.get()}}),
        folder);
}

// A source keeps the host's root, since libiio reads /sys and libgps may resolve a name.
Process start_source(confine::Launcher& launcher, const Feed& feed, int listeners, int input) {
    std::vector<std::string> arguments;
    for (const auto& [key, value] : feed.source)
        arguments.push_back(fmt::format("{}={}", key, value));
    const HardwareFolder folder(feed);
    const Fd program = open_file(sibling_program("condroid-source"), O_PATH);
    const Fd root = open_file("/", O_RDONLY | O_DIRECTORY);
    const Fd data = open_file(folder / run_paths::in_hardware::data, O_RDWR);
    return begin_recorded(launcher.start({.kind = "source",
                                          .program = program.get(),
                                          .arguments = std::move(arguments),
                                          .root = root.get(),
                                          .own_descriptors = {data.get(), listeners, input}}),
                          folder);
}

void run_source(const Feed& feed, int stop) {
    confine::Launcher launcher([](int, const std::exception&) {});
    const Fd source = start_source(launcher, feed, -1, STDIN_FILENO).open();
    std::array<pollfd, 2> events{{{source.get(), POLLIN, 0}, {stop, POLLIN, 0}}};
    while (source && ::poll(events.data(), events.size(), -1) < 0 && errno == EINTR) {
    }
}

WorkerState read_worker_state(const Container& container) {
    const std::string bytes =
        try_read_file(HardwareFolder(container) / run_paths::in_hardware::state).value_or("");
    WorkerState state{};
    std::memcpy(static_cast<void*>(&state), bytes.data(), std::min(bytes.size(), sizeof state));
    return state;
}

} // namespace condroid::hardware
