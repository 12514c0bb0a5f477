// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/tracee.h"

#include "base/error.h"
#include "base/text.h"
#include "loader/host/checks.h"

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <fmt/core.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

namespace condroid {
namespace {

constexpr std::chrono::seconds tracee_timeout{30};
constexpr timespec tracee_tick{0, 5'000'000};
constexpr int syscall_trap = SIGTRAP | 0x80;

std::string task_folder(int pid) {
    return fmt::format("/proc/{}/task", pid);
}

/// With seccomp suspended, the manager's filter does not take our calls for the manager's.
void seize(int pid, int tid) {
    const long options = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACECLONE;
    const bool filtered = has_seccomp_filter(tid);
    if (::ptrace(PTRACE_SEIZE, tid, nullptr, options | (filtered ? PTRACE_O_SUSPEND_SECCOMP : 0)) ==
            0 ||
        (errno == ESRCH && tid != pid))
        return;
    const int cause = errno;
    if (cause == ESRCH)
        throw manager_gone(pid);
    require_ptrace(pid);
    throw filtered && cause == EINVAL ? seccomp_in_the_way(pid) : ptrace_forbidden(pid, cause);
}

} // namespace

Tracee::Tracee(const Process& process, bool held, Observer observer)
    : process_(process), held_(held), observer_(std::move(observer)) {
    try {
        while (seize_new_threads())
            park_all();
        if (!process.alive())
            throw manager_gone(process.pid);
        if (found_stopped_)
            throw Error(fmt::format("the manager (process {}) is stopped", process.pid),
                        fmt::format("kill -CONT {}", process.pid));
    } catch (const Error&) {
        release();
        throw;
    }
}

Tracee::~Tracee() {
    release();
}

void Tracee::release() noexcept {
    try {
        observer_ = {};
        park_all();
    } catch (const Error&) {
        // The threads that did stop are still detached below.
    }
    for (const auto& [tid, thread] : threads_)
        ::ptrace(PTRACE_DETACH, tid, nullptr, nullptr);
}

bool Tracee::seize_new_threads() {
    const std::size_t known = threads_.size();
    std::error_code gone;
    for (const auto& entry : std::filesystem::directory_iterator(task_folder(process_.pid), gone)) {
        const int tid =
            static_cast<int>(parse_number(entry.path().filename().native()).value_or(0));
        if (threads_.contains(tid))
            continue;
        seize(process_.pid, tid);
        threads_.emplace(tid, Thread{});
    }
    return threads_.size() > known;
}

void Tracee::reset_deadline() {
    deadline_ = std::chrono::steady_clock::now() + tracee_timeout;
}

/// Returns nothing if a tick passes without an event.
std::optional<Tracee::Event> Tracee::await_event() {
    if (std::chrono::steady_clock::now() > deadline_)
        throw Error(fmt::format("the manager (process {}) did not get on in {} s", process_.pid,
                                tracee_timeout.count()),
                    "restart it, and try again");
    for (const auto& [tid, thread] : threads_) {
        int status = 0;
        const int found = thread.parked ? 0 : ::waitpid(tid, &status, __WALL | WNOHANG);
        if (found > 0 && WIFSTOPPED(status))
            return classify(tid, status);
        if (found == 0)
            continue;
        if (tid == process_.pid)
            throw manager_gone(process_.pid);
        threads_.erase(int{tid});
        return std::nullopt;
    }
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    ::sigtimedwait(&child, nullptr, &tracee_tick);
    return std::nullopt;
}

Tracee::Event Tracee::classify(int tid, int status) {
    Thread& thread = threads_.at(tid);
    arch::Registers now(tid);
    Event event{tid, Stop::other};
    const int signal = WSTOPSIG(status);

    if (signal == syscall_trap) {
        __ptrace_syscall_info info{};
        ::ptrace(PTRACE_GET_SYSCALL_INFO, tid, sizeof info, &info);
        event.stop = info.op == PTRACE_SYSCALL_INFO_ENTRY ? Stop::entry : Stop::exit;
        thread.stepping = false;
    } else if (status >> 16 == PTRACE_EVENT_CLONE) {
        unsigned long new_thread = 0;
        ::ptrace(PTRACE_GETEVENTMSG, tid, nullptr, &new_thread);
        threads_.emplace(new_thread, Thread{});
    } else if (status >> 16 == 0 && signal == SIGTRAP && std::exchange(thread.stepping, false)) {
        event.stop = Stop::step;
    } else {
        // Android 10's manager exits if its ioctl returns EINTR.
        now.restart_if_interrupted(saved_);
        event.parked = status >> 16 == PTRACE_EVENT_STOP;
        event.signal = event.parked ? 0 : signal;
        found_stopped_ |= event.parked && signal != SIGTRAP && !held_;
    }
    // A call that failed may be made again by the kernel, and a step would then wait in it.
    const bool can_step =
        event.stop == Stop::step || (event.stop == Stop::exit && now.result() >= 0);
    try {
        event.step = observer_ && observer_(tid, event.stop, now) && can_step;
    } catch (const Error&) {
        thread.parked = true;
        throw;
    }
    return event;
}

void Tracee::resume(int tid, bool step, int signal) {
    Thread& thread = threads_.at(tid);
    thread.parked = false;
    thread.stepping |= step;
    // If it fails, the thread has been killed, which waitpid() will tell.
    ::ptrace(step ? PTRACE_SINGLESTEP : PTRACE_SYSCALL, tid, nullptr, static_cast<long>(signal));
}

// Any other stop consumes a PTRACE_INTERRUPT, which must then be repeated. A thread that is
// stepping is not interrupted, or the step's SIGTRAP would still be pending when it is detached.
void Tracee::park_all() {
    reset_deadline();
    for (const auto& [tid, thread] : threads_)
        if (!thread.parked && !thread.stepping)
            ::ptrace(PTRACE_INTERRUPT, tid, nullptr, nullptr);
    if (const int caller = std::exchange(caller_, 0))
        resume(caller);

    while (!std::ranges::all_of(threads_, [](const auto& entry) { return entry.second.parked; })) {
        const auto event = await_event();
        if (!event)
            continue;
        Thread& thread = threads_.at(event->tid);
        if (event->parked && !thread.stepping) {
            thread.parked = true;
            continue;
        }
        if (!thread.stepping)
            ::ptrace(PTRACE_INTERRUPT, event->tid, nullptr, nullptr);
        resume(event->tid, false, event->signal);
    }
}

void Tracee::run_until(const std::function<bool()>& done) {
    park_all();
    for (const auto& [tid, thread] : threads_)
        resume(tid);
    for (reset_deadline(); !done();)
        if (const auto event = await_event())
            resume(event->tid, event->step, event->signal);
    park_all();
}

void Tracee::await_syscall_stop(int tid, Stop wanted) {
    reset_deadline();
    for (resume(tid); threads_.contains(tid);) {
        const auto event = await_event();
        if (event && event->tid == tid && event->stop == wanted)
            return;
        if (event)
            resume(event->tid, false, event->signal);
    }
    throw manager_gone(process_.pid);
}

std::int64_t Tracee::call(arch::Syscall call, const arch::Arguments& arguments) {
    if (caller_ == 0) {
        // A thread that was blocked in a system call restarts it at once.
        const auto waiting = std::ranges::find_if(
            threads_, [](const auto& entry) { return arch::Registers(entry.first).in_syscall(); });
        caller_ = (waiting == threads_.end() ? threads_.begin() : waiting)->first;
    }
    await_syscall_stop(caller_, Stop::entry);
    return arch::Registers(caller_).substitute(call, arguments,
                                               [&] { await_syscall_stop(caller_, Stop::exit); });
}

std::vector<arch::Registers> Tracee::registers() const {
    std::vector<arch::Registers> all;
    all.reserve(threads_.size());
    for (const auto& [tid, thread] : threads_)
        all.emplace_back(tid);
    return all;
}

} // namespace condroid
