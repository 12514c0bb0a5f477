// SPDX-License-Identifier: Apache-2.0
// condroid-worker: the process that serves one container its HALs. It runs in that container's pid
// namespace, so the manager gives it that container's names and no others, and it ends with it.
// It is embedded in the daemon, which starts it as start.h describes.
#include "base/text.h"
#include "binder/looper.h"
#include "confine/system_call_filter.h"
#include "hardware/camera/provider.h"
#include "hardware/feed/fifo.h"
#include "hardware/hal/gnss.h"
#include "hardware/hal/sensors.h"
#include "hardware/hal/shell_command.h"
#include "hardware/worker/registration.h"
#include "hardware/worker/start.h"
#include "kmod-container/condroid_container.h"

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>

namespace condroid::hardware {
namespace {

/// A call can wait for a moment: for a new client of the GPS, for a camera's flush, or for the
/// other end of `cmd`'s descriptors.
constexpr unsigned looper_count = 3;

struct Arguments {
    std::string device;
    Hardware hardware;
    int container;
    std::string name;
    uid_t uid;
    Users users;
};

void limit_resources() {
    // One heap for all threads, and the memory of a picture goes back to the kernel at once.
    ::mallopt(M_ARENA_MAX, 1);
    ::mallopt(M_MMAP_THRESHOLD, 64 << 10);
    // A stack of the usual size could be given a huge page.
    pthread_attr_t threads;
    ::pthread_attr_init(&threads);
    ::pthread_attr_setstacksize(&threads, 256 << 10);
    // A call that brings more descriptors than this fails in the driver.
    const rlimit descriptors{256, 256};
    confine::require(::pthread_setattr_default_np(&threads) == 0 &&
                         ::setrlimit(RLIMIT_NOFILE, &descriptors) == 0,
                     "limit the worker's resources");
}

/// Beyond binder, a worker can open and map the files of its feeds, which it cannot change, and
/// use the descriptors that the container has sent it.
bool restrict_system_calls(int device) {
    using Filter = confine::SystemCallFilter;
    return Filter()
        .allow_binder(device)
        .allow(SCMP_SYS(ioctl),
               {Filter::equals(0, stack_descriptor), Filter::equals(1, CONTAINER_GET_FRONT_ID)})
        .allow(SCMP_SYS(ioctl),
               {Filter::equals(0, stack_descriptor), Filter::equals(1, CONTAINER_GET_STACK)})
        .allow(SCMP_SYS(fcntl), {Filter::equals(1, F_DUPFD_CLOEXEC)})
        .allow(SCMP_SYS(fcntl), {Filter::equals(1, F_OFD_GETLK)})
        .allow(SCMP_SYS(fcntl), {Filter::equals(1, F_OFD_SETLK)})
        .allow(SCMP_SYS(openat), {Filter::lacks_flags(2, O_CREAT | O_TRUNC)})
        .allow(SCMP_SYS(mmap), {Filter::lacks_flags(2, PROT_EXEC)})
        .allow(SCMP_SYS(fstat))
        .allow(SCMP_SYS(newfstatat))
        .allow(SCMP_SYS(read))
        .allow(SCMP_SYS(write))
        .allow(SCMP_SYS(ppoll))
        .allow(SCMP_SYS(getpid))
        .allow(SCMP_SYS(rt_sigreturn))
        .allow(SCMP_SYS(sched_yield))
        .load();
}

bool is_in_front(int container) {
    int front = 0;
    return ::ioctl(stack_descriptor, CONTAINER_GET_FRONT_ID, &front) == 0 && front == container;
}

/// Reading the whole stack is what makes its descriptor readable at the next switch.
[[noreturn]] void keep_cameras_plugged(CameraProvider& cameras, const Fd& changes,
                                       bool knows_front) {
    for (;;) {
        drain(changes);
        if (container_stack stack{}; knows_front)
            ::ioctl(stack_descriptor, CONTAINER_GET_STACK, &stack);
        const bool follows_front = cameras.update_plugs() && knows_front;
        std::array<pollfd, 2> events{
            {{changes.get(), POLLIN, 0}, {follows_front ? stack_descriptor : -1, POLLIN, 0}}};
        ::ppoll(events.data(), events.size(), nullptr, nullptr);
    }
}

[[noreturn]] void serve(const Arguments& given) {
    // This is asked first, since a file that is opened later can take the number.
    const bool knows_front = ::fcntl(stack_descriptor, F_GETFD) >= 0;
    confine::enter_namespace("condroid-worker");
    limit_resources();
    survive_shrinking_files();
    const Mapping state_file(state_descriptor, 0, sizeof(WorkerState), Mapping::Access::write);
    confine::require(state_file && ::close(state_descriptor) == 0, "map the worker's state");
    auto& state = state_file.as<WorkerState>();
    state.serving = false;
    state.knows_front = knows_front;
    ++state.starts;
    Mapping pictures;
    if (given.hardware.has(Hal::camera)) {
        pictures = Mapping(pictures_descriptor, 0, pictures_size, Mapping::Access::write);
        confine::require(pictures && ::close(pictures_descriptor) == 0,
                         "map the worker's pictures");
    }

    binder::Device device(given.device);
    confine::drop_privileges(given.uid);
    Inputs inputs(
        Fd(::open("/", O_PATH | O_CLOEXEC)), state,
        [&] { return knows_front && is_in_front(given.container); }, std::move(pictures));
    confine::await_record();
    if (!restrict_system_calls(device.fd()))
        ::_exit(1);

    Services services{
        {shell_service, std::make_shared<ShellCommand>(inputs, given.users, given.hardware)}};
    if (given.hardware.has(Hal::gps))
        services[row_of(Hal::gps).service] = std::make_shared<Gnss>(inputs, given.users);
    if (given.hardware.has(Hal::sensors))
        services[row_of(Hal::sensors).service] = std::make_shared<Sensors>(inputs, given.users);
    if (given.hardware.has(Hal::camera)) {
        const auto cameras = std::make_shared<CameraProvider>(inputs, given.users, given.name);
        services[row_of(Hal::camera).service] = cameras;
        std::thread(keep_cameras_plugged, std::ref(*cameras), inputs.open_changes(), knows_front)
            .detach();
    }
    for (unsigned count = 0; count < looper_count; ++count)
        std::thread([&] {
            for (binder::Looper looper(device);;)
                looper.serve();
        }).detach();
    ::malloc_trim(0); // The pages in which the filter was built go back to the kernel.
    try {
        stay_registered(device, services, state);
    } catch (...) {
        ::_exit(1); // The loopers still use what unwinding would destroy.
    }
}

} // namespace
} // namespace condroid::hardware

int main(int argc, char** argv) {
    using namespace condroid;
    if (argc != 10)
        return 2;
    const auto number = [&](int index) {
        return static_cast<std::uint32_t>(parse_number(argv[index]).value_or(-1));
    };
    try {
        hardware::serve({argv[1],
                         {number(2)},
                         static_cast<int>(number(3)),
                         argv[4],
                         number(5),
                         {number(6), number(7), number(8), number(9)}});
    } catch (const std::exception& error) {
        confine::give_up(error.what());
    }
}
