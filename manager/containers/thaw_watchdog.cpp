// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/thaw_watchdog.h"

#include "manager/containers/container_freezer.h"

#include <csignal>
#include <sys/socket.h>
#include <sys/wait.h>

namespace condroid::manager {
namespace {

[[noreturn]] void watch(const Fd& parent, const Fd& socket) noexcept {
    // Ctrl-Z and Ctrl-C at the parent's terminal must not reach this process.
    ::setsid();
    for (const int signal : {SIGHUP, SIGINT, SIGTERM})
        std::signal(signal, SIG_IGN);
    bool has_stalled = false;
    for (std::array<char, 256> notes{}; !has_stalled;) {
        has_stalled = !becomes_readable(socket, ThawWatchdog::timeout);
        if (!has_stalled && ::read(socket.get(), notes.data(), notes.size()) <= 0)
            break;
    }
    kill_process(parent);
    becomes_readable(parent, std::chrono::milliseconds(500));
    try {
        thaw_containers();
    } catch (const std::exception&) {
        // The file stays, and the old manager or the next one tries again.
    }
    ::alarm(1); // Nobody may be reading standard error.
    if (has_stalled)
        ::dprintf(STDERR_FILENO,
                  "condroid-bpf: the new manager was killed, since it kept the containers frozen "
                  "for %d s without progress\n  fix: try again\n",
                  static_cast<int>(ThawWatchdog::timeout.count()));
    ::_exit(0);
}

} // namespace

ThawWatchdog::ThawWatchdog() {
    const Fd self = Process::self().open();
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0)
        throw os_error("make a socket for the watchdog of a replacement");
    socket_.reset(ends[0]);
    const Fd childs_end(ends[1]);
    if ((pid_ = ::fork()) < 0)
        throw os_error("start the watchdog of a replacement");
    if (pid_ == 0) {
        socket_.reset();
        watch(self, childs_end);
    }
}

ThawWatchdog::~ThawWatchdog() {
    ::kill(pid_, SIGKILL);
    ::waitpid(pid_, nullptr, 0);
}

void ThawWatchdog::note_progress() const noexcept {
    ::send(socket_.get(), "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

} // namespace condroid::manager
