// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/file.h"

#include <chrono>
#include <csignal>
#include <cstdio>
#include <stdexcept>
#include <sys/mman.h>
#include <sys/wait.h>
#include <thread>

/// This limit is there only to end a test that hangs.
inline constexpr std::chrono::seconds patience{90};

/// Waits until `condition` holds, and returns false if it never does.
template <typename Condition>
[[nodiscard]] bool eventually(Condition condition) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (!condition()) {
        if (std::chrono::steady_clock::now() > deadline)
            return false;
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    return true;
}

/// Creates an object in memory that is shared with later child processes.
template <typename T>
T& shared() {
    return *new (
        ::mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)) T{};
}

/// A process that runs `body(ready)` until it is destroyed. Construction waits for ready().
class Child {
public:
    template <typename Body>
    explicit Child(Body body) {
        int ends[2];
        if (::pipe(ends) < 0)
            throw std::runtime_error("no pipe");
        const condroid::Fd reading(ends[0]);
        condroid::Fd writing(ends[1]);
        if ((pid_ = ::fork()) == 0) {
            try {
                body([&] { condroid::write_all(writing.get(), "r", "a pipe"); });
            } catch (const std::exception& error) {
                std::fprintf(stderr, "child: %s\n", error.what());
            }
            ::_exit(1);
        }
        writing.reset();
        if (char byte = 0; ::read(reading.get(), &byte, 1) != 1)
            throw std::runtime_error("a child ended before it was ready");
    }
    Child(Child&& other) noexcept : pid_(std::exchange(other.pid_, 0)) {}
    Child& operator=(Child&& other) noexcept {
        std::swap(pid_, other.pid_);
        return *this;
    }
    ~Child() {
        if (pid_ > 0 && ::kill(pid_, SIGKILL) == 0)
            wait();
    }

    pid_t pid() const { return pid_; }
    /// Waits for the end, and returns the status as waitpid() gives it.
    int wait() {
        int status = 0;
        ::waitpid(std::exchange(pid_, 0), &status, 0);
        return status;
    }

private:
    pid_t pid_;
};
