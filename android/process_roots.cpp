// SPDX-License-Identifier: Apache-2.0
#include "android/process_roots.h"

#include "android/jar_cache.h"
#include "android/properties.h"
#include "base/text.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <sched.h>
#include <sys/stat.h>
#include <thread>

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// A root that never answers keeps one for good. Each may hold a dex file in memory.
constexpr std::size_t max_threads = 4;
/// Each app has a mount namespace, and so counts as one.
constexpr std::size_t max_roots = 32768;
constexpr std::size_t max_reported_errors = 20;

/// For so long, a process id is taken to stay with its process and its root.
constexpr auto pid_lifetime = 1s;
/// The time until a root is read again doubles, from the first to the last, while nothing changes.
constexpr auto first_interval = 1s;
constexpr auto last_interval = 16s;

/// STATX_MNT_ID_UNIQUE. Before Linux 6.8 it is ignored, and the id may be one that was used before.
constexpr unsigned unique_mount_id = 0x4000;

std::string root_path(int pid) {
    return fmt::format("/proc/{}/root", pid);
}

/// This asks only the kernel's cache, and never the server of a file system.
std::optional<std::array<std::uint64_t, 5>> key_of(int folder, const std::string& path) {
    struct statx status {};
    if (::statx(folder, path.c_str(), AT_EMPTY_PATH | AT_STATX_DONT_SYNC,
                STATX_INO | STATX_BTIME | STATX_MNT_ID | unique_mount_id, &status) < 0)
        return std::nullopt;
    return {{status.stx_mnt_id, status.stx_dev_major, status.stx_dev_minor, status.stx_ino,
             static_cast<std::uint64_t>(status.stx_btime.tv_sec) << 32 | status.stx_btime.tv_nsec}};
}

} // namespace

/// What the threads share. They own it too, since one that is stuck cannot be joined.
class ProcessRoots::Workers : public std::enable_shared_from_this<Workers> {
public:
    struct Job {
        Key key;
        int pid;
        std::optional<RootInfo> info; ///< stays absent if the process no longer has that root
        std::size_t jars_read = 0;
        std::vector<std::string> errors;
    };

    explicit Workers(bool read_jars) : read_jars_(read_jars) {}

    void add(Job job, bool urgent) {
        const std::lock_guard lock(mutex_);
        queue_.insert(urgent ? queue_.begin() : queue_.end(), std::move(job));
        if (threads_ < max_threads) {
            std::thread([self = shared_from_this()] { self->work(); }).detach();
            ++threads_;
        }
    }

    void cancel() {
        const std::lock_guard lock(mutex_);
        queue_.clear();
    }

    bool wait(Clock::duration timeout) {
        std::unique_lock lock(mutex_);
        return idle_.wait_for(lock, timeout, [&] { return threads_ == 0; });
    }

    std::vector<Job> take_done() {
        const std::lock_guard lock(mutex_);
        return std::exchange(done_, {});
    }

private:
    void work() {
        // Whatever the policy of the thread that reads events, this one must not hold it up.
        const sched_param no_priority{};
        ::sched_setscheduler(0, SCHED_BATCH, &no_priority);
        std::unique_lock lock(mutex_);
        while (!queue_.empty()) {
            Job job = std::move(queue_.front());
            queue_.pop_front();
            lock.unlock();
            read(job);
            lock.lock();
            done_.push_back(std::move(job));
        }
        --threads_;
        idle_.notify_all();
    }

    void read(Job& job) {
        Fd folder(::open(root_path(job.pid).c_str(), O_PATH | O_CLOEXEC));
        if (!folder || key_of(folder.get(), "") != job.key)
            return;
        android::Root root(std::move(folder));
        RootInfo& info = job.info.emplace();
        const auto report = [&](const std::exception& error) {
            info.has_errors = true;
            if (job.errors.size() <= max_reported_errors)
                job.errors.emplace_back(error.what());
        };
        const auto attempt = [&](const auto& action) {
            try {
                action();
            } catch (const std::exception& error) {
                report(error);
            }
        };
        attempt([&] {
            if (const auto file = root.read("/system/build.prop"))
                info.release = android::release_in(*file);
        });
        attempt([&] {
            if (const auto file = root.read("/vendor/build.prop"))
                info.vendor_release = android::vendor_release_in(*file);
        });
        if (read_jars_)
            attempt([&] {
                auto result = jars_.read(root, report);
                info.interfaces = std::move(result.interfaces);
                job.jars_read = result.jars_read;
            });
    }

    const bool read_jars_;
    android::JarCache jars_;
    std::mutex mutex_;
    std::condition_variable idle_;
    std::deque<Job> queue_;
    std::vector<Job> done_;
    std::size_t threads_ = 0;
};

ProcessRoots::ProcessRoots(bool read_jars) : workers_(std::make_shared<Workers>(read_jars)) {}

ProcessRoots::~ProcessRoots() {
    workers_->cancel();
}

void ProcessRoots::request(const Key& key, int pid, bool urgent) {
    Entry& entry = roots_[key];
    if (entry.is_queued || Clock::now() < entry.next_read)
        return;
    entry.is_queued = true;
    workers_->add({key, pid}, urgent && !entry.info);
}

const RootInfo* ProcessRoots::find(int pid) {
    const auto [known, is_new] = by_pid_.try_emplace(pid);
    if (is_new) {
        if (const auto key = key_of(AT_FDCWD, root_path(pid))) {
            request(*key, pid, true);
            known->second = &roots_[*key];
        }
    }
    return known->second && known->second->info ? &*known->second->info : nullptr;
}

void ProcessRoots::find_all() {
    std::error_code unreadable;
    for (const auto& entry : std::filesystem::directory_iterator("/proc", unreadable))
        if (const auto pid =
                static_cast<int>(parse_number(entry.path().filename().native()).value_or(0));
            pid != 0 && roots_.size() < max_roots / 2)
            if (const auto key = key_of(AT_FDCWD, root_path(pid)))
                request(*key, pid, false);
}

bool ProcessRoots::wait(Clock::duration timeout) {
    const bool idle = workers_->wait(timeout);
    collect();
    return idle;
}

void ProcessRoots::add_error(const std::string& cause, int pid) {
    if (errors_.size() > max_reported_errors || !errors_.insert(cause).second)
        return;
    notes_.push_back(errors_.size() > max_reported_errors
                         ? "further faults in the roots of processes are not reported"
                         : fmt::format("in the root of process {}: {}", pid, cause));
}

void ProcessRoots::collect() {
    const auto now = Clock::now();
    if (now > by_pid_expires_) {
        by_pid_expires_ = now + pid_lifetime;
        by_pid_.clear();
        if (roots_.size() > max_roots)
            roots_.clear();
    }
    for (Workers::Job& job : workers_->take_done()) {
        Entry& entry = roots_[job.key];
        entry.is_queued = false;
        if (!job.info) {
            by_pid_expires_ = {}; // Another process with that root may ask again.
            continue;
        }
        const bool same = entry.info && entry.info->interfaces == job.info->interfaces;
        entry.interval =
            same ? std::min<Clock::duration>(2 * entry.interval, last_interval) : first_interval;
        entry.next_read = now + entry.interval;
        entry.info = std::move(job.info);
        for (const std::string& cause : job.errors)
            add_error(cause, job.pid);
        if (const auto& found = entry.info->interfaces; job.jars_read > 0)
            notes_.push_back(
                fmt::format("read {} jars in the root of process {}, which now has {} methods of "
                            "{} interfaces",
                            job.jars_read, job.pid, found->method_count(), found->all().size()));
    }
}

} // namespace condroid
