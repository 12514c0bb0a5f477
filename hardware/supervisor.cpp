// SPDX-License-Identifier: Apache-2.0
// Keeps workers and sources running. Each has a thread of its own, since a container can stop its
// worker halfway through the start, and that must delay no other. None of them takes the lock.
#include "base/file.h"
#include "hardware/feed/feed_file.h"
#include "hardware/feed/fifo.h"
#include "hardware/hardware.h"
#include "hardware/helpers.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/run_paths.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fcntl.h>
#include <fmt/core.h>
#include <future>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/stat.h>

namespace condroid::hardware {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// The least time between two starts, which bounds what a helper that fails at once can cost.
constexpr auto worker_pause = 250ms;
constexpr auto source_pause = 1s;
constexpr auto tidy_interval = 2s;

/// Opens the named pipe that a feed reads, if it reads one. While this is open, the pipe's writer
/// gets no SIGPIPE when the source is killed.
Fd hold_pipe_of(const Feed& feed) {
    struct stat status {};
    const auto path = feed.source.find("nmea");
    if (path == feed.source.end() || ::stat(path->second.c_str(), &status) < 0 ||
        !S_ISFIFO(status.st_mode))
        return {};
    return open_file(path->second, O_RDONLY | O_NONBLOCK);
}

class Supervisor {
public:
    explicit Supervisor(std::function<void(const Error&)> report) : report_(std::move(report)) {
        make_folder(run_paths::folder());
        if (!stop_ || (::mkfifo(run_paths::supervisor().c_str(), 0600) < 0 && errno != EEXIST))
            throw os_error("create " + run_paths::supervisor());
        wakeups_ = open_file(run_paths::supervisor(), O_RDWR | O_NONBLOCK);
        thread_ = std::thread(&Supervisor::run, this);
    }
    Supervisor(const Supervisor&) = delete;
    Supervisor& operator=(const Supervisor&) = delete;
    ~Supervisor() {
        ::eventfd_write(stop_.get(), 1);
        thread_.join();
    }

private:
    /// Waits until `event` is readable. Returns false if the daemon is stopping.
    bool wait(const Fd& event, std::optional<Clock::duration> timeout = std::nullopt) const {
        std::array<pollfd, 2> events{{{stop_.get(), POLLIN, 0}, {event.get(), POLLIN, 0}}};
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(timeout.value_or(0s));
        ::poll(events.data(), events.size(),
               timeout ? static_cast<int>(std::max(left, 0ms).count()) : -1);
        return events[0].revents == 0;
    }

    /// Runs a step, and reports its failure unless that is the same as `last_failure`.
    void attempt(std::string_view subject, std::string& last_failure,
                 const std::function<void()>& step) const {
        try {
            step();
            last_failure.clear();
        } catch (const std::exception& failure) {
            const auto* error = dynamic_cast<const Error*>(&failure);
            if (std::exchange(last_failure, failure.what()) != failure.what())
                report_(Error(fmt::format("{}: {}", subject, failure.what()),
                              error ? error->fix() : "see the limits of the daemon's unit"));
        }
    }

    // During a rollout two daemons run, and the second waits here.
    void run() {
        while (::flock(wakeups_.get(), LOCK_EX | LOCK_NB) < 0)
            if (!wait({}, worker_pause))
                return;
        std::string failure;
        for (bool is_due = true;; is_due = !failure.empty() || becomes_readable(wakeups_, {})) {
            if (is_due)
                attempt("hardware", failure, [&] { review(); });
            std::erase_if(threads_, [](const auto& entry) {
                return entry.second.wait_for(0s) == std::future_status::ready;
            });
            launcher_.remove_empty_cgroups();
            if (!wait(wakeups_, tidy_interval))
                break;
        }
        threads_.clear();
    }

    void review() {
        drain(wakeups_);
        if (list_folder(run_paths::hardware()).empty() || !pins::loaded())
            return;
        const Policy policy = read_policy();
        for (const auto& [id, container] : policy.containers())
            if (container.hardware) {
                launch(HardwareFolder(container), run_paths::in_hardware::generation,
                       std::bind_front(&Supervisor::keep_worker, this, container));
                give_stack_if_needed(container, policy);
            }
        for (const auto& [key, feed] : policy.feeds())
            if (feed.live && !reads_standard_input(feed))
                launch(HardwareFolder(feed), run_paths::in_hardware::data,
                       std::bind_front(&Supervisor::keep_source, this, feed));
    }

    /// `last_file` is the one that completes the folder.
    void launch(const HardwareFolder& folder, const char* last_file, std::function<void()> keep) {
        const auto known = threads_.find(folder.path());
        if ((known == threads_.end() || known->second.wait_for(0s) == std::future_status::ready) &&
            file_exists(folder / last_file))
            threads_.insert_or_assign(folder.path(),
                                      std::async(std::launch::async, std::move(keep)));
    }

    /// A worker that was started before the module was loaded has to start again to see the stack.
    static void give_stack_if_needed(const Container& container, const Policy& policy) {
        const bool follows_front = std::ranges::any_of(all_channels, [&](Channel channel) {
            const Feed* feed = policy.feed_of(container, channel);
            return feed && feed->front;
        });
        if (follows_front && !read_worker_state(container).knows_front && stack_present())
            if (const auto worker = HardwareFolder(container).process())
                kill_process(worker->open());
    }

    /// Calls `step` until it returns false or the daemon stops, and no more than once in `pause`.
    void repeat(std::string_view subject, Clock::duration pause,
                const std::function<bool()>& step) {
        std::string failure;
        bool goes_on = true;
        for (auto next = Clock::now(); goes_on && wait({}, next - Clock::now());) {
            next = Clock::now() + pause;
            attempt(subject, failure, [&] { goes_on = step(); });
        }
    }

    void await_end(const Process& helper) {
        if (const Fd running = helper.open())
            wait(running);
        launcher_.note_ended_helper();
    }

    void keep_worker(const Container& container) {
        const HardwareFolder folder(container);
        repeat(fmt::format("the worker of container {}", container.id), worker_pause, [&] {
            const Fd init = container.binding.init.open();
            if (!file_exists(folder.path()))
                return false;
            if (!init) {
                mark_hardware_files_outdated(); // The runtime may never run its last hook.
                return false;
            }
            try {
                const std::optional<Process> running = folder.process();
                await_end(running ? *running : start_worker(launcher_, container));
            } catch (const Error&) {
                // The kernel kills the worker before init has ended, and lets no other start.
                if (!becomes_readable(init, 1s) && file_exists(folder.path()))
                    throw;
            }
            return true;
        });
    }

    void keep_source(const Feed& feed) {
        const HardwareFolder folder(feed);
        Fd pipe;
        repeat("the source of a feed", source_pause, [&] {
            if (!file_exists(folder.path()))
                return false;
            pipe = hold_pipe_of(feed);
            if (const std::optional<Process> running = folder.process()) {
                await_end(*running);
                return true;
            }
            // A pipe that nobody read would stop its writer, and would then give old positions.
            const Fd listeners = pipe ? Fd() : await_listeners(folder);
            if (pipe || listeners)
                await_end(start_noting_failure(feed, listeners));
            return true;
        });
    }

    /// Returns the feed's FIFO, or no descriptor if the feed has gone or the daemon is stopping.
    Fd await_listeners(const HardwareFolder& folder) const {
        const std::string path = folder / run_paths::in_hardware::listeners;
        while (file_exists(path)) {
            // It is opened anew each time, since it stays readable once its last writer has left.
            Fd fifo = open_file(path, O_RDONLY | O_NONBLOCK);
            if (drain(fifo))
                return fifo;
            if (!wait(fifo, tidy_interval))
                break;
        }
        return {};
    }

    Process start_noting_failure(const Feed& feed, const Fd& listeners) {
        try {
            return start_source(launcher_, feed, listeners.get());
        } catch (const Error& error) {
            const std::string data = HardwareFolder(feed) / run_paths::in_hardware::data;
            LiveFeed(open_file(data, O_RDWR).get()).set_fault(error.what());
            throw;
        }
    }

    const std::function<void(const Error&)> report_;
    const Fd stop_{::eventfd(0, EFD_CLOEXEC)};
    Fd wakeups_;
    confine::Launcher launcher_{[this](int container, const std::exception& error) {
        report_(Error(fmt::format("a helper of container {} has no cgroup of its own: {}",
                                  container, error.what()),
                      "mount cgroup v2, writable"));
    }};
    /// By the folder of the worker or of the feed.
    std::map<std::string, std::future<void>> threads_;
    std::thread thread_;
};

} // namespace

std::shared_ptr<void> supervise(const std::function<void(const Error&)>& report) {
    return std::make_shared<Supervisor>(report);
}

} // namespace condroid::hardware
