// SPDX-License-Identifier: Apache-2.0
#include "base/signals.h"

#include "base/error.h"

#include <sys/signalfd.h>

namespace condroid {

SignalFd::SignalFd(std::initializer_list<int> signals) {
    sigset_t set;
    sigemptyset(&set);
    for (const int signal : signals)
        sigaddset(&set, signal);
    pthread_sigmask(SIG_BLOCK, &set, nullptr);
    fd_.reset(::signalfd(-1, &set, SFD_CLOEXEC));
    if (!fd_)
        throw os_error("watch for signals");
}

int SignalFd::take() {
    signalfd_siginfo info{};
    while (::read(fd_.get(), &info, sizeof info) < 0)
        if (errno != EINTR)
            throw os_error("wait for a signal");
    return static_cast<int>(info.ssi_signo);
}

} // namespace condroid
