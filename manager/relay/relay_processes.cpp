// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/relay_processes.h"

#include "kmod-container/condroid_container.h"
#include "manager/relay/launcher.h"
#include "policy/stack_sync.h"

#include <fcntl.h>
#include <sys/ioctl.h>

namespace condroid::manager {
namespace {

// An epoll token is one of these and a relay's process id.
constexpr std::uint64_t relay_ended = 1ULL << 32;
constexpr std::uint64_t client_ended = 2ULL << 32;
constexpr std::uint64_t stack_changed = 4ULL << 32;

} // namespace

/// The constructors read /proc, which can block, so that begin() need not.
class RelayProcesses::Running : public RelayProcess {
public:
    Running(const RelayProcesses& host, const Process& relay, const Process& client)
        : host_(host), process_(relay), relay_(relay.open()), client_(client.open()) {}
    Running(const RelayProcesses& host, confine::StartingHelper starting, const Process& client)
        : Running(host, starting.process(), client) {
        starting_.emplace(std::move(starting));
    }

    bool has_ended() const { return !relay_; }
    const Process& process() const override { return process_; }

    void begin() override {
        if (has_ended() || !client_)
            throw Error("a relay or its client ended as the relay started",
                        "see whether a process of the share's owner kills it");
        host_.watch(relay_, relay_ended | process_.pid);
        host_.watch(client_, client_ended | process_.pid);
        if (starting_)
            starting_->begin();
        starting_.reset();
    }

    void kill() noexcept override { kill_process(relay_); }

private:
    const RelayProcesses& host_;
    const Process process_;
    // These two are pidfds.
    const Fd relay_;
    const Fd client_;
    std::optional<confine::StartingHelper> starting_;
};

RelayProcesses::RelayProcesses(const binder::Device& device, RateLimitedLog& log)
    : device_path_(device.path()), device_number_(device.number()),
      epoll_(::epoll_create1(EPOLL_CLOEXEC)),
      launcher_(
          [&log](int container, const std::exception& error) { log.note(container, error); }) {
    if (!epoll_)
        throw os_error("watch relays");
}

std::unique_ptr<RelayProcess> RelayProcesses::launch(const RelayOrder& order) {
    return std::make_unique<Running>(*this, start_relay(launcher_, device_path_, order),
                                     order.record.route.client);
}

std::vector<RelayHost::Recorded> RelayProcesses::recorded() {
    std::vector<Recorded> relays;
    for (RelayRecord& record : recorded_relays()) {
        if (record.device != device_number_)
            continue;
        auto process = std::make_unique<Running>(*this, record.relay, record.route.client);
        adopted_.emplace_back(record.relay, record.route.container);
        const std::optional<uid_t> uid = effective_uid_of(record.relay.pid);
        relays.push_back(
            {std::move(record), process->has_ended() ? nullptr : std::move(process), uid});
    }
    return relays;
}

void RelayProcesses::save(const RelayRecord& record) {
    RelayRecord complete = record;
    complete.device = device_number_;
    complete.save();
}

void RelayProcesses::remove(const RelayRecord& record) noexcept {
    record.remove();
    launcher_.note_ended_helper();
}

// A cgroup is kept for a few seconds, since a switch back would need it again.
void RelayProcesses::tend_cgroups() noexcept {
    for (const auto& relay : std::exchange(adopted_, {}))
        launcher_.adopt(relay.first, relay.second);
    if (++ticks_ % 5 == 0)
        launcher_.remove_empty_cgroups();
}

void RelayProcesses::watch(const Fd& descriptor, std::uint64_t token) const {
    epoll_event event{.events = EPOLLIN | EPOLLET, .data = {.u64 = token}};
    if (::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, descriptor.get(), &event) < 0)
        throw os_error("watch a relay");
}

void RelayProcesses::follow_front(bool wanted) noexcept {
    follows_front_ = wanted;
    if (!wanted)
        stack_.reset();
}

/// Leaves the descriptor closed if the module is not loaded. No container is in front then.
void RelayProcesses::open_stack() {
    Fd stack(::open(CONTAINER_DEVICE_PATH, O_RDONLY | O_CLOEXEC));
    if (!stack && (errno == ENOENT || errno == ENODEV || errno == ENXIO))
        return;
    if (!stack)
        throw os_error("open " CONTAINER_DEVICE_PATH);
    watch(stack, stack_changed);
    stack_ = std::move(stack);
    read_stack();
}

/// Reading the whole stack is what makes the descriptor readable at its next change.
void RelayProcesses::read_stack() const {
    if (container_stack stack{}; ::ioctl(stack_.get(), CONTAINER_GET_STACK, &stack) < 0)
        throw os_error("read the container stack");
}

std::optional<int> RelayProcesses::front() {
    if (follows_front_ && !stack_)
        open_stack();
    return front_container(stack_);
}

void RelayProcesses::wait(std::chrono::milliseconds timeout) noexcept {
    event_count_ =
        std::max(0, ::epoll_wait(epoll_.get(), events_.data(), static_cast<int>(events_.size()),
                                 static_cast<int>(timeout.count())));
}

void RelayProcesses::report_to(RelayPool& pool) {
    bool has_switched = false;
    for (const epoll_event& event : std::span(events_).first(event_count_)) {
        const std::uint64_t token = event.data.u64;
        if (token & relay_ended)
            pool.on_relay_ended(static_cast<pid_t>(token));
        else if (token & client_ended)
            pool.on_client_ended(static_cast<pid_t>(token));
        else
            has_switched = true;
    }
    if (has_switched && stack_) {
        read_stack();
        pool.front();
    }
}

} // namespace condroid::manager
