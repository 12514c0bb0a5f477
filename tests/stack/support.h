// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "kmod-container/condroid_container.h"

#include <atomic>
#include <cerrno>
#include <chrono>
#include <doctest/doctest.h>
#include <fcntl.h>
#include <fstream>
#include <functional>
#include <future>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <thread>
#include <vector>

namespace condroid::test {

#ifdef SYS_poll
inline constexpr long poll_call = SYS_poll;
#else
inline constexpr long poll_call = SYS_ppoll;
#endif

/// Raw ioctls, so that the driver is tested without the library. Failures are negative errnos.
class File {
public:
    explicit File(int flags = 0) : fd_(::open("/dev/container", O_RDWR | flags)) {}

    int fd() const { return fd_.get(); }
    int call(unsigned long request, void* argument) const {
        return ::ioctl(fd(), request, argument) < 0 ? -errno : 0;
    }
    int tell(unsigned long request, int value) const { return call(request, &value); }
    int ask(unsigned long request, int value = 0) const {
        const int status = call(request, &value);
        return status < 0 ? status : value;
    }
    std::vector<int> stack() const {
        container_stack stack{};
        REQUIRE(call(CONTAINER_GET_STACK, &stack) == 0);
        return {stack.ids, stack.ids + stack.count};
    }
    int bind(int id, unsigned type, const std::string& path) const {
        const Fd target(::open(path.c_str(), O_RDONLY));
        container_bind request{id, type, target.get()};
        return call(CONTAINER_BIND, &request);
    }
    bool readable() const {
        pollfd event{fd(), POLLIN};
        return ::poll(&event, 1, 0) == 1;
    }

private:
    Fd fd_;
};

/// Each test starts with nothing registered or bound.
struct EmptyStack {
    EmptyStack() {
        for (int id = 0; id < CONTAINER_NR_IDS; ++id) {
            admin.tell(CONTAINER_UNREGISTER, id);
            admin.tell(CONTAINER_UNBIND, id);
        }
    }

    /// Registers the ids, so that the first is at the bottom.
    void fill(const std::vector<int>& ids) const {
        for (auto id = ids.rbegin(); id != ids.rend(); ++id)
            REQUIRE(admin.tell(CONTAINER_REGISTER, *id) == 0);
    }

    File admin;
};

/// Makes a cgroup, whose parent exists, and returns its folder.
inline std::string cgroup(const std::string& name) {
    std::string path = "/sys/fs/cgroup/" + name;
    ::mkdir(path.c_str(), 0755);
    return path;
}

/// Aborts on failure: a process that stayed on the host would pass the tests that expect id 0.
inline void join(const std::string& folder) {
    if (!(std::ofstream(folder + "/cgroup.procs") << 0 << std::flush))
        std::abort();
}

/// Runs `body` in a child process, and returns its result, which must be from -128 to 127.
inline int in_child(const std::function<int()>& body) {
    const pid_t child = ::fork();
    if (child == 0)
        ::_exit(body());
    int status = 0;
    ::waitpid(child, &status, 0);
    return WIFEXITED(status) ? static_cast<signed char>(WEXITSTATUS(status)) : -1000;
}

inline int in_cgroup(const std::string& folder, const std::function<int()>& body) {
    return in_child([&] {
        join(folder);
        return body();
    });
}

/// Waits until `condition` holds. The time limit is there only to end a test that hangs.
inline bool eventually(const std::function<bool()>& condition) {
    using namespace std::chrono_literals;
    const auto deadline = std::chrono::steady_clock::now() + 90s;
    for (; !condition(); std::this_thread::sleep_for(1ms))
        if (std::chrono::steady_clock::now() > deadline)
            return false;
    return true;
}

/// A thread that has gone to sleep in `body`, in ioctl() or poll(), when the constructor returns.
class Sleeper {
public:
    explicit Sleeper(const std::function<int()>& body)
        : result_(std::async(std::launch::async, [this, body] {
              thread_id_ = ::gettid();
              return body();
          })) {
        REQUIRE(eventually([&] { return asleep(); }));
    }

    pid_t thread_id() const { return thread_id_; }
    int result() { return result_.get(); }

    /// The kernel gives the call's number only for a thread that is blocked.
    bool asleep() const {
        long call = -1;
        return std::ifstream(folder() + "/syscall") >> call &&
               (call == SYS_ioctl || call == poll_call);
    }

    /// How often the thread has gone to sleep.
    long sleeps() const {
        std::ifstream status(folder() + "/status");
        long count = -1;
        for (std::string word; status >> word;)
            if (word == "voluntary_ctxt_switches:")
                status >> count;
        REQUIRE(count > 0);
        return count;
    }

private:
    std::string folder() const { return "/proc/self/task/" + std::to_string(thread_id_); }

    std::atomic<pid_t> thread_id_ = 0;
    std::future<int> result_;
};

} // namespace condroid::test
