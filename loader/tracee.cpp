// SPDX-License-Identifier: Apache-2.0
#include "loader/tracee.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "loader/checks.h"

#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

namespace condroid {
namespace {

constexpr unsigned patience_seconds = 10;
constexpr int syscall_stop = SIGTRAP | 0x80;

Error manager_gone(int pid) {
    return {fmt::format("the manager (process {}) has ended", pid), "start it, and try again"};
}

int await_stop(int pid) {
    int status = 0;
    if (::waitpid(pid, &status, __WALL) < 0)
        throw Error(fmt::format("the manager (process {}) made no system call in {} s", pid,
                                patience_seconds),
                    "restart it, and try again");
    if (!WIFSTOPPED(status))
        throw manager_gone(pid);
    return status;
}

void resume(int pid, int signal) {
    if (::ptrace(PTRACE_SYSCALL, pid, nullptr, static_cast<long>(signal)) < 0)
        throw manager_gone(pid);
}

void run_to_exit(int pid) {
    resume(pid, 0);
    await_stop(pid);
}

/// Only SIGALRM gets through, to end a wait.
void shield_from_signals() {
    sigset_t signals;
    sigfillset(&signals);
    sigdelset(&signals, SIGALRM);
    ::sigprocmask(SIG_SETMASK, &signals, nullptr);
    struct sigaction wake {};
    wake.sa_handler = [](int) {};
    ::sigaction(SIGALRM, &wake, nullptr);
    ::setsid();
}

} // namespace

Tracee::Tracee(const Process& process) : process_(process) {
    // Suspending seccomp keeps a filter from taking our calls for the manager's. Not every kernel
    // can.
    const long options = PTRACE_O_TRACESYSGOOD;
    if (::ptrace(PTRACE_SEIZE, process.pid, nullptr, options | PTRACE_O_SUSPEND_SECCOMP) < 0 &&
        ::ptrace(PTRACE_SEIZE, process.pid, nullptr, options) < 0) {
        if (errno == ESRCH)
            throw manager_gone(process.pid);
        throw ptrace_forbidden(process.pid, errno);
    }
    if (!process.alive() || ::ptrace(PTRACE_INTERRUPT, process.pid, nullptr, nullptr) < 0)
        throw manager_gone(process.pid);
}

Tracee::~Tracee() {
    ::ptrace(PTRACE_DETACH, process_.pid, nullptr, nullptr);
}

void Tracee::await_syscall_entry() {
    const int pid = process_.pid;
    if (std::exchange(stopped_, true))
        resume(pid, 0);
    ::alarm(patience_seconds);
    for (int status = await_stop(pid); WSTOPSIG(status) != syscall_stop; status = await_stop(pid)) {
        const bool for_us = status >> 16 == PTRACE_EVENT_STOP;
        if (for_us && WSTOPSIG(status) != SIGTRAP)
            throw Error(fmt::format("the manager (process {}) is stopped", pid),
                        fmt::format("kill -CONT {}", pid));
        // Android 10's manager exits if its ioctl returns EINTR.
        arch::restart_if_interrupted(pid);
        resume(pid, for_us ? 0 : WSTOPSIG(status));
    }
    ::alarm(0);
}

std::int64_t Tracee::call(arch::Syscall call, const arch::Arguments& arguments) {
    await_syscall_entry();
    return arch::substitute(process_.pid, call, arguments, run_to_exit);
}

std::uint64_t Tracee::borrow(const Process& process,
                             const std::function<std::uint64_t(Tracee&)>& job) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) < 0)
        throw os_error("create a pipe");
    const Fd reader(ends[0]);
    Fd writer(ends[1]);

    const pid_t child = ::fork();
    if (child < 0)
        throw os_error("start a process");
    if (child == 0) {
        shield_from_signals();
        std::string report; // a number, or a cause and a fix
        try {
            Tracee tracee(process);
            report = std::to_string(job(tracee));
        } catch (const Error& error) {
            report = fmt::format("{}\n{}", error.what(), error.fix());
        }
        ::_exit(::write(writer.get(), report.data(), report.size()) < 0);
    }

    writer.reset();
    const std::string report = read_all(reader.get(), "a pipe");
    ::waitpid(child, nullptr, 0);
    if (const auto result = parse_number(report))
        return *result;
    if (const auto lines = split(report, '\n'); lines.size() == 2)
        throw Error(std::string(lines[0]), std::string(lines[1]));
    throw Error("the process that attaches to the manager was killed", "try again");
}

} // namespace condroid
