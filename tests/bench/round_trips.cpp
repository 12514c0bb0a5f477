// SPDX-License-Identifier: Apache-2.0
// Calls and lookups. Each baseline is the client asking, before anything is loaded, for the very
// name that the manager sees in the measured case, so the manager's own work cancels out.
#include "policy/policy_store.h"
#include "tests/bench/parts.h"

#include <fmt/format.h>
#include <iterator>
#include <sched.h>
#include <sstream>

namespace condroid::bench {
namespace {

using namespace binder;

/// The client is the init of a new pid namespace, and sends its samples back through a pipe.
Samples lookups_from_pid_namespace(Rig& rig) {
    Pipe pipe;
    Child parent([&](auto ready) {
        const pid_t init = ::unshare(CLONE_NEWPID) == 0 ? ::fork() : -1;
        if (init == 0) {
            Device device(rig.path);
            ServiceManager client(device, dialect);
            if (!eventually([&] { return client.check("phone") != nullptr; }))
                ::_exit(1);
            const BinderRef held = client.check("phone");
            const Samples samples = sample(rounds, [&] { client.check("phone"); });
            if (held)
                write_all(pipe.writer.get(), fmt::to_string(fmt::join(samples.values(), " ")),
                          "a pipe");
            return;
        }
        // No process can be forked from here on, so this uses the library and not the tool.
        edit_policy([&](Policy& policy) {
            policy.add_container({Rig::namespace_container, "", Binding::of_pid_namespace(init)});
        });
        ready();
        ::waitpid(init, nullptr, 0);
    });
    pipe.writer.reset();
    std::istringstream text(read_all(pipe.reader.get(), "a pipe"));
    const std::vector<double> values(std::istream_iterator<double>(text), {});
    if (values.empty())
        throw std::runtime_error("the lookup from a pid namespace failed");
    edit_policy([](Policy& policy) { policy.remove_container(Rig::namespace_container); });
    return Samples(values);
}

/// Calls the service that Rig::restart() has started, from container 1.
CallSamples calls_to(Rig& rig, const std::string& name) {
    const auto use_scheduler = [&](int policy) {
        const sched_param priority{::sched_get_priority_min(policy)};
        for (const pid_t pid : {::getpid(), rig.processes.back().pid()})
            if (::sched_setscheduler(pid, policy, &priority) < 0)
                throw os_error("choose a scheduler");
    };
    rig.join(1);
    const BinderRef service = rig.client.check(name);
    Samples ordinary = Rig::calls(service);
    use_scheduler(SCHED_FIFO);
    Samples fifo = Rig::calls(service);
    use_scheduler(SCHED_OTHER);
    rig.join(CONDROID_HOST);
    return {std::move(ordinary), std::move(fifo)};
}

void report_calls(Report& report, const std::string& key, const std::string& label,
                  const CallSamples& samples, const CallSamples* baseline = nullptr) {
    report.cost(key, label, samples.ordinary, baseline ? &baseline->ordinary : nullptr);
    report.cost(key + "_fifo", "the same under SCHED_FIFO", samples.fifo,
                baseline ? &baseline->fifo : nullptr);
}

} // namespace

// A cgroup adds to the scheduler's work, so a baseline is taken in the same cgroup as its figure.
Baselines measure_baselines(Rig& rig, Report& report) {
    rig.restart(Rig::Manager::plain);
    Baselines plain{calls_to(rig, "phone.c1"), rig.lookups_from(1, "phone.c1"),
                    rig.lookups_from(1, "media.camera"), rig.lookups("phone.c1"),
                    rig.lookups(fmt::format("phone.c{}", Rig::namespace_container))};
    report_calls(report, "plain_call", "call, plain binder", plain.call);
    report.cost("plain_lookup", "lookup, plain binder", plain.lookup);
    return plain;
}

void measure_container_manager(Rig& rig, Report& report, const Baselines& plain) {
    rig.restart(Rig::Manager::containers);
    report_calls(report, "containers_call", "call under `manager --containers`",
                 calls_to(rig, "phone"), &plain.call);
    report.cost("containers_lookup", "renamed lookup under `manager --containers`",
                rig.lookups_from(1, "phone"), &plain.lookup);
}

void measure_probes(Rig& rig, Report& report, const Baselines& plain) {
    rig.restart(Rig::Manager::plain);
    report_calls(report, "own_call", "call to a container's own service", calls_to(rig, "phone"),
                 &plain.call);
    report_calls(report, "shared_call", "call to a shared service", calls_to(rig, "media.camera"),
                 &plain.call);
    report.cost("renamed_lookup", "renamed lookup behind the probes", rig.lookups_from(1, "phone"),
                &plain.lookup);
    report.cost("shared_lookup", "shared lookup", rig.lookups_from(1, "media.camera"),
                &plain.shared_lookup);
    report.cost("host_lookup", "the host's lookup", rig.lookups("phone.c1"), &plain.host_lookup);
    report.cost("pid_namespace_lookup", "renamed lookup from a pid namespace",
                lookups_from_pid_namespace(rig), &plain.namespace_lookup);

    rig.restart(Rig::Manager::c_library);
    report.cost("foreign_lookup", "renamed lookup, if the manager calls the C library's ioctl()",
                rig.lookups_from(1, "phone"), &plain.lookup);
}

} // namespace condroid::bench
