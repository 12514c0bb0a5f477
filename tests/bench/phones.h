// SPDX-License-Identifier: Apache-2.0
// Containers with hardware: pid namespaces, each of whose inits is a client of its worker.
#pragma once

#include "policy/policy.h"
#include "tests/bench/rig.h"

namespace condroid::bench {

/// What the benchmark and one container's init tell each other.
struct Phone {
    std::atomic<pid_t> init;
    /// The events or the frames that it has got.
    std::atomic<std::uint64_t> received;
    /// When it got the first one of its latest connection.
    std::atomic<double> served_at;
};

class Phones {
public:
    static constexpr std::size_t most = 200;
    /// It is called again whenever it returns.
    using Client = std::function<void(const binder::BinderRef& hal, Phone&)>;

    /// Returns once every worker serves. No client runs yet.
    Phones(Rig& rig, std::size_t count, Hardware hardware, Hal used, const Client& client);
    ~Phones();

    static void feed(const FeedSource& source);
    /// Lets the clients of the first containers run, and waits until each has received something.
    std::span<const Phone> start(std::size_t count);
    pid_t worker(std::size_t index) const;
    pid_t daemon() const { return daemon_->pid(); }

private:
    Rig& rig_;
    std::array<Phone, most>& phones_ = shared<std::array<Phone, most>>();
    std::list<Child> inits_;
    Policy policy_;
    std::optional<Child> daemon_;
};

/// Throws if the condition never holds.
void await(const std::function<bool()>& condition);

/// The sums over a process's threads of their time on a processor, and of how often they got one.
double processor_time(pid_t pid);
double wakeups(pid_t pid);

} // namespace condroid::bench
