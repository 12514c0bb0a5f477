// SPDX-License-Identifier: Apache-2.0
#include "policy/lock.h"

#include "base/error.h"
#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "policy/freezer.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <thread>

namespace condroid {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

thread_local bool thread_holds_lock = false;
thread_local std::vector<std::function<void()>> tasks_after_release;

struct stat status_of(const Fd& file) {
    struct stat status {};
    if (::fstat(file.get(), &status) < 0)
        throw os_error("examine " + run_paths::lock());
    return status;
}

/// The pid of the holder, or 0 if there is none that this pid namespace can see.
int holder_of(const Fd& file) {
    const struct stat status = status_of(file);
    const std::string inode = fmt::format(" {:02x}:{:02x}:{} ", major(status.st_dev),
                                          minor(status.st_dev), status.st_ino);
    const std::string locks = read_file("/proc/locks");
    // A line has the holder's pid before the inode. That of a waiter has an arrow.
    for (const std::string_view line : split(locks, '\n'))
        if (const std::size_t end = line.find(inode);
            end != line.npos && line.find("->") == line.npos)
            return static_cast<int>(
                parse_number(split(line.substr(0, end), ' ').back()).value_or(0));
    return 0;
}

std::string describe_holder(int pid) {
    std::string command = try_read_file(fmt::format("/proc/{}/cmdline", pid)).value_or("");
    std::ranges::replace(command, '\0', ' ');
    return command.empty() ? "another command"
                           : fmt::format("process {} ({})", pid, trim(command.substr(0, 200)));
}

/// Throws Error if there is no point in waiting for a holder that has had the lock for this long.
void require_progress(int holder, Clock::duration time) {
    const auto give_up = [&](std::string_view state, std::string fix) {
        throw Error(fmt::format("{} holds the lock {}, and {}", describe_holder(holder),
                                run_paths::lock(), state),
                    std::move(fix), EWOULDBLOCK);
    };
    if (holder != 0 && status_field(holder, "State").value_or("").starts_with('T'))
        give_up("is stopped", fmt::format("resume it with `kill -CONT {}`, or end it", holder));
    if (const auto freeze = holder != 0 ? freeze_of(holder) : std::nullopt)
        give_up("is frozen", fmt::format("run `{}`, or end it", freeze->thaw));
    if (time > Lock::patience)
        give_up(fmt::format("has not let go of it for {} s", Lock::patience.count()),
                "see /proc/PID/stack for what it waits for, or end it");
}

/// flock() has no timeout, so this polls.
void acquire(const Fd& file) {
    constexpr auto check_interval = 2s;
    int holder = 0;
    auto since = Clock::now();
    auto next_check = since + check_interval;
    for (auto pause = 1ms; ::flock(file.get(), LOCK_EX | LOCK_NB) < 0;
         pause = std::min(2 * pause, 200ms)) {
        if (errno != EWOULDBLOCK && errno != EINTR)
            throw os_error("wait for other commands");
        if (const auto now = Clock::now(); now >= next_check) {
            next_check = now + check_interval;
            if (const int found = holder_of(file); std::exchange(holder, found) != found) {
                since = now;
                if (::isatty(STDERR_FILENO))
                    std::fprintf(stderr, "condroid-bpf: waiting for %s\n",
                                 printable(describe_holder(holder)).c_str());
            }
            require_progress(holder, now - since);
        }
        std::this_thread::sleep_for(pause);
    }
}

} // namespace

Lock::Lock() {
    if (thread_holds_lock)
        return;
    require_root();
    make_folder(run_paths::folder());
    file_ = open_file(run_paths::lock(), O_RDWR | O_CREAT, 0600);
    acquire(file_);
    // The file's time tells `doctor` for how long the lock has been held.
    ::futimens(file_.get(), nullptr);
    thread_holds_lock = true;
}

// NOLINTNEXTLINE(bugprone-exception-escape): it throws only while no other exception is in flight
Lock::~Lock() noexcept(false) {
    if (!file_)
        return;
    file_.reset();
    thread_holds_lock = false;
    const auto tasks = std::exchange(tasks_after_release, {});
    if (std::uncaught_exceptions() == exceptions_)
        for (const auto& task : tasks)
            task();
}

void Lock::after_release(std::function<void()> task) {
    thread_holds_lock ? tasks_after_release.push_back(std::move(task)) : task();
}

void require_lock_not_stuck() {
    if (!file_exists(run_paths::lock()))
        return;
    const Fd file = open_file(run_paths::lock(), O_RDONLY);
    if (const int holder = holder_of(file))
        require_progress(holder, std::chrono::seconds(::time(nullptr) - status_of(file).st_mtime));
}

} // namespace condroid
