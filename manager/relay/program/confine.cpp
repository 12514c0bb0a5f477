// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/program/confine.h"

#include "confine/start.h"
#include "confine/system_call_filter.h"

#include <cstdint>
#include <fcntl.h>
#include <linux/android/binder.h>
#include <malloc.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

namespace condroid::relay {
namespace {

/// The most that the driver gives. A relay holds a request and its reply at the same time.
constexpr std::size_t buffer_size = 4 << 20;
/// Besides the first, as in libbinder's default pool.
constexpr std::uint32_t max_threads = 15;

int open_device(const char* path) {
    const int device = ::open(path, O_RDWR | O_CLOEXEC);
    confine::require(device >= 0 &&
                         ::mmap(nullptr, buffer_size, PROT_READ, MAP_PRIVATE | MAP_NORESERVE,
                                device, 0) != MAP_FAILED &&
                         ::ioctl(device, BINDER_SET_MAX_THREADS, &max_threads) == 0,
                     "open the binder device");
    return device;
}

/// Without these settings calls are only slower, so a failure is ignored.
void set_scheduling() {
    // The driver runs a call at its caller's priority, as far as this limit allows. Android sets
    // the same limit.
    const rlimit any_priority{40, 40};
    ::setrlimit(RLIMIT_NICE, &any_priority);
    // SCHED_BATCH turns wakeup preemption off. A caller is about to sleep when it wakes the relay,
    // so preempting it would only add a context switch.
    const sched_param no_priority{};
    ::sched_setscheduler(0, SCHED_BATCH, &no_priority);
}

} // namespace

bool restrict_system_calls(int device) {
    return confine::SystemCallFilter().allow_binder(device).load();
}

int start_confined(const char* device_path, uid_t uid) {
    confine::enter_namespace("condroid-relay");
    const int device = open_device(device_path);
    set_scheduling();
    confine::drop_privileges(uid);
    confine::await_record();
    if (!restrict_system_calls(device))
        ::_exit(1);
    ::malloc_trim(0); // The pages in which the filter was built go back to the kernel.
    return device;
}

} // namespace condroid::relay
