// SPDX-License-Identifier: Apache-2.0
#include "tests/bench/phones.h"

#include "base/child_process.h"
#include "base/text.h"
#include "binder/looper.h"
#include "hardware/hardware.h"
#include "policy/hardware_files.h"
#include "policy/policy_store.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>

namespace condroid::bench {
namespace {

/// The init waits for SIGUSR1.
Child start_init(const std::string& path, Hal used, const Phones::Client& client, Phone& phone) {
    return Child([&](auto ready) {
        sigset_t start;
        sigemptyset(&start);
        sigaddset(&start, SIGUSR1);
        if (::sigprocmask(SIG_BLOCK, &start, nullptr) < 0 || ::unshare(CLONE_NEWPID) < 0)
            throw os_error("make a pid namespace");
        if (const pid_t init = ::fork(); init != 0) {
            phone.init = init;
            ready();
            ::wait(nullptr);
            return;
        }
        ::prctl(PR_SET_PDEATHSIG, SIGKILL);
        ::sigwaitinfo(&start, nullptr);
        binder::Device device(path);
        const binder::ThreadPool pool(device);
        for (;; std::this_thread::sleep_for(std::chrono::milliseconds(20)))
            if (const auto hal =
                    binder::ServiceManager(device, dialect).check(row_of(used).service))
                client(hal, phone);
    });
}

/// Its configuration is empty, whatever the host's is.
Child start_daemon() {
    return Child([](auto ready) {
        const int file = ::memfd_create("condroid.toml", 0);
        write_all(file, "version = 1", "a configuration");
        const Fd null = open_file("/dev/null", O_WRONLY);
        ::dup2(null.get(), STDOUT_FILENO);
        ::dup2(null.get(), STDERR_FILENO);
        ready();
        exec_from_path({"condroid-bpf", "daemon", "--config", fmt::format("/dev/fd/{}", file)});
    });
}

double sum_of_schedstat(pid_t pid, std::size_t field) {
    double sum = 0;
    for (const std::string& task : list_folder(fmt::format("/proc/{}/task", pid)))
        sum += std::stod(std::string(
            split(read_file(fmt::format("/proc/{}/task/{}/schedstat", pid, task)), ' ').at(field)));
    return sum;
}

} // namespace

Phones::Phones(Rig& rig, std::size_t count, Hardware hardware, Hal used, const Client& client)
    : rig_(rig) {
    rig.restart(Rig::Manager::containers);
    rig.reset_policy(0);
    const std::span phones = std::span(phones_).first(count);
    for (Phone& phone : phones)
        inits_.push_back(start_init(rig.path, used, client, phone));
    policy_ = edit_policy([&](Policy& policy) {
        for (int id = 1; const Phone& phone : phones)
            policy.add_container({.id = id++,
                                  .binding = Binding::of_pid_namespace(phone.init),
                                  .hardware = hardware,
                                  .hardware_device = rig.path});
    });
    daemon_.emplace(start_daemon());
    for (const auto& [id, container] : policy_.containers())
        hardware::await_worker(container);
}

Phones::~Phones() {
    daemon_.reset();
    try {
        rig_.reset_policy(0);
    } catch (const Error& error) {
        std::fprintf(stderr, "cannot clean up: %s\n", error.what());
    }
}

void Phones::feed(const FeedSource& source) {
    const PreparedFeed prepared = hardware::prepare_feed(source, "/");
    const Feed feed = make_feed(prepared, false, Origin::command);
    edit_policy([&](Policy& policy) {
        for (const Channel channel : prepared.channels)
            policy.feed(channel, CONDROID_EVERYONE, feed);
    });
}

std::span<const Phone> Phones::start(std::size_t count) {
    const std::span started = std::span(phones_).first(count);
    for (const Phone& phone : started)
        ::kill(phone.init, SIGUSR1);
    for (const Phone& phone : started)
        await([&] { return phone.received > 2; });
    return started;
}

pid_t Phones::worker(std::size_t index) const {
    return HardwareFolder(*policy_.find(static_cast<int>(index) + 1)).process().value().pid;
}

void await(const std::function<bool()>& condition) {
    if (!eventually(condition))
        throw std::runtime_error("a container was not served");
}

double processor_time(pid_t pid) {
    return sum_of_schedstat(pid, 0);
}

double wakeups(pid_t pid) {
    return sum_of_schedstat(pid, 2);
}

} // namespace condroid::bench
