// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/service_manager.h"

#include "manager/containers/container_inits.h"
#include "manager/containers/container_manager.h"
#include "manager/containers/descriptor_closer.h"
#include "manager/containers/handover_host.h"
#include "manager/containers/manager_device.h"
#include "manager/containers/policy_enforcer.h"
#include "manager/containers/root_reader.h"
#include "manager/containers/worker_pool.h"
#include "manager/relay/relay_processes.h"
#include "policy/lock.h"

#include <fmt/core.h>
#include <sys/resource.h>

namespace condroid::manager {
namespace {

using namespace binder;

/// The usual soft limit of 1,024 is less than four accounts may have waiting to be closed.
void raise_descriptor_limit() {
    if (rlimit limit{}; ::getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        ::setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/// A ContainerManager on a real device, with its threads.
class ManagerProcess : public Object {
public:
    ManagerProcess(ManagerDevice& device, Dialect dialect, RateLimitedLog::Sink log)
        : Object(manager_descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS), manager_device_(device),
          dialect_(dialect), writer_(std::move(log)) {}

    void start(const std::function<void()>& ready, const StartOptions& options) {
        take_over(options);
        writer_.flush();
        ready();
    }

    Status dispatch(Call& call, Parcel& reply) override {
        for (PendingRequest pending;; workers_.wait(pending.progress))
            if (const std::optional<Status> status = manager_.serve(call, reply, pending))
                return *status;
    }

private:
    Status on_call(Call&, Parcel&) override { return Status::unknown_transaction; }

    void take_over(const StartOptions& options) {
        const Lock lock;
        thaw_containers(); // An earlier replacement may have been killed.
        // The threads are made first, since nothing may fail once a predecessor has gone. If the
        // start fails, they never get the lock.
        std::mutex* const serving = workers_.start([this] { monitor(); }).release();
        const bool took_over = take_device(options);
        load_server_records(took_over);
        manager_.start(took_over ? std::nullopt
                                 : std::optional(enforcer_.containers_with_requests()));
        serving->unlock();
        options.serving();
    }

    void monitor() {
        relays_.wait(std::chrono::ceil<std::chrono::milliseconds>(
            std::max(next_tick_ - Clock::now(), Clock::duration())));
        workers_.run_locked([&] { relays_.report_to(manager_.relays()); });
        if (Clock::now() < next_tick_)
            return;
        next_tick_ = Clock::now() + ContainerManager::tick_interval;
        workers_.run_locked([&] { manager_.tick(); });
        relays_.tend_cgroups();
    }

    /// A failure is only logged. The old manager has gone by now, so this one must go on to serve.
    void load_server_records(bool took_over) noexcept {
        try {
            inits_.load_records(took_over);
        } catch (const std::exception& error) {
            log_.note(CONDROID_HOST, error);
        }
    }

    /// Returns whether a predecessor has handed its state over.
    bool take_device(const StartOptions& options) {
        std::optional<DeviceSuccessor> successor(device_);
        std::optional<HandoverReceiver> receiver;
        if (options.replace)
            receiver.emplace(*successor, std::bind_front(&ContainerManager::restore, &manager_));

        const bool has_predecessor = receiver && receiver->has_predecessor();
        if (has_predecessor)
            manager_device_.protect();

        bool took_over = false;
        auto frozen_since = Clock::now();
        enforcer_.become_context_manager(dialect_.release, [&](const auto& announce) {
            if (!has_predecessor)
                manager_device_.protect_on_vacant_device(announce);
            announce();
            frozen_since = Clock::now();
            took_over = has_predecessor && receiver->transfer();
            device_.become_manager(shared_from_this());
        });
        receiver.reset();
        successor.reset();

        if (took_over)
            writer_.add([note = options.note, names = manager_.names(),
                         time = (Clock::now() - frozen_since) / std::chrono::milliseconds(1)] {
                note(fmt::format("took over {} names; containers were frozen for {} ms", names,
                                 time));
            });
        return took_over;
    }

    ManagerDevice& manager_device_;
    Device& device_ = manager_device_.device();
    const Dialect dialect_;
    LogWriter writer_;
    const RateLimitedLog::Sink sink_ = writer_.sink();
    RateLimitedLog log_{sink_};
    WorkerPool workers_{device_, log_, [this] { manager_.send_due(); }};
    PolicyEnforcer enforcer_{device_.path()};
    RootReader reader_{log_};
    ContainerInits inits_{device_.number(), enforcer_, sink_};
    DescriptorCloser closer_{device_};
    RelayProcesses relays_{device_, log_};
    DevicePredecessor predecessor_{device_, log_, writer_};
    ContainerManager manager_{
        {workers_, enforcer_, reader_, inits_, closer_, relays_, predecessor_},
        *this,
        dialect_,
        log_};
    Clock::time_point next_tick_;
};

} // namespace

void run_container_manager(const std::string& device_path, Dialect dialect,
                           const std::function<void()>& ready, const RateLimitedLog::Sink& log,
                           const StartOptions& options) {
    require_root();
    raise_descriptor_limit();
    // Neither is ever destroyed, since their threads run until the process ends.
    auto& device = *new ManagerDevice(device_path);
    const auto& manager =
        *new std::shared_ptr(std::make_shared<ManagerProcess>(device, dialect, log));
    for (manager->start(ready, options);;)
        ::pause();
}

} // namespace condroid::manager
