// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "confine/launcher.h"
#include "manager/common/rate_limited_log.h"
#include "manager/relay/relay_pool.h"

#include <sys/epoll.h>

namespace condroid::manager {

/// The relays' real processes and records, and the real container stack.
class RelayProcesses : public RelayHost {
public:
    /// Throws Error.
    RelayProcesses(const binder::Device& device, RateLimitedLog& log);

    std::unique_ptr<RelayProcess> launch(const RelayOrder& order) override;
    std::vector<Recorded> recorded() override;
    void save(const RelayRecord& record) override;
    void remove(const RelayRecord& record) noexcept override;
    /// /dev/container is kept open only while a share needs it, so that the module can be unloaded.
    void follow_front(bool wanted) noexcept override;
    std::optional<int> front() override;

    /// Moves adopted relays into their cgroups, and removes cgroups that are empty. It is called
    /// every second, without the manager's lock, on the thread that calls wait().
    void tend_cgroups() noexcept;
    /// Waits, without the manager's lock, until a relay or a client ends or the stack changes.
    void wait(std::chrono::milliseconds timeout) noexcept;
    /// Tells the pool what wait() has seen. Throws Error.
    void report_to(RelayPool& pool);

private:
    class Running;

    void watch(const Fd& descriptor, std::uint64_t token) const;
    void open_stack();
    void read_stack() const;

    const std::string device_path_;
    const std::uint64_t device_number_;
    const Fd epoll_;
    confine::Launcher launcher_;
    /// The relays that recorded() has found, each with its client's container.
    std::vector<std::pair<Process, int>> adopted_;
    unsigned ticks_ = 0;
    std::array<epoll_event, 64> events_{};
    std::size_t event_count_ = 0;
    bool follows_front_ = false;
    Fd stack_;
};

} // namespace condroid::manager
