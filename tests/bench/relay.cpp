// SPDX-License-Identifier: Apache-2.0
// Relayed shares: a call, a lookup, a relay's memory, and a switch.
#include "binder/looper.h"
#include "front/stack.h"
#include "policy/policy_store.h"
#include "policy/relay_records.h"
#include "policy/stack_sync.h"
#include "tests/bench/parts.h"

#include <fmt/core.h>

namespace condroid::bench {
namespace {

using namespace binder;

constexpr const char* shared_name = "media.camera";

void share_relayed(const RelayOptions& options) {
    edit_policy([&](Policy& policy) {
        policy.share({shared_name, CONDROID_EVERYONE, CONDROID_HOST, Origin::command, options});
    });
}

Child start_watcher(Rig& rig, int container, std::atomic<double>& told_at, const Pipe& told) {
    return Child([&](auto ready) {
        rig.join(container);
        Device device(rig.path);
        Looper looper(device);
        BinderRef held;
        ServiceManager(device, dialect)
            .register_for_notifications(
                shared_name, make_service_callback(dialect, [&](auto&, const BinderRef& service) {
                    told_at = now();
                    held = service;
                    write_all(told.writer.get(), "t", "a pipe");
                }));
        for (ready();;)
            looper.serve();
    });
}

/// Each switch ends the relay of the container that was in front, and starts one for the other.
Samples switches(Rig& rig) {
    constexpr int count = 20;
    share_relayed({.front = true});
    finish_tool(start_tool({"switch", "2"}));
    auto& told_at = shared<std::atomic<double>>();
    const Pipe told;
    const auto await_notice = [&] {
        if (char byte = 0; !told.wait_for_data() || ::read(told.reader.get(), &byte, 1) != 1)
            throw std::runtime_error("the new front was not told");
    };
    const Child first = start_watcher(rig, 1, told_at, told);
    const Child second = start_watcher(rig, 2, told_at, told);
    await_notice();

    Stack stack;
    std::vector<double> values;
    for (int run = 0; run < count; ++run) {
        const double start = now();
        stack.switch_to(1 + run % 2);
        await_notice();
        values.push_back(told_at - start);
    }
    return Samples(std::move(values));
}

} // namespace

void measure_relays(Rig& rig, Report& report, const Baselines& plain) {
    rig.restart(Rig::Manager::containers);
    rig.join(1);
    report.cost("direct_call", "call to a directly shared service, under `manager --containers`",
                Rig::calls(rig.client.check(shared_name)), &plain.call.ordinary);
    rig.join(CONDROID_HOST);

    share_relayed({});
    rig.join(1);
    const BinderRef service = rig.client.check(shared_name);
    report.cost("relayed_call", "relayed call", Rig::calls(service), &plain.call.ordinary);
    report.cost("relayed_lookup", "a later relayed lookup", rig.lookups_from(1, shared_name),
                &plain.shared_lookup);
    const pid_t relay = running_relays().at(0).relay.pid;
    report.figure("relay_memory_alone", "private memory of the only relay, with its program",
                  private_kib(relay), "KiB");
    rig.join(2);
    // The first relay of all also waits for the pages of the manager's program.
    const double start = now();
    const BinderRef second = rig.client.check(shared_name);
    report.figure("relay_start", "a client's first relayed lookup, which starts its relay",
                  now() - start);
    Rig::calls(second);
    report.figure("relay_memory", "the same beside a second relay", private_kib(relay), "KiB");
    rig.join(CONDROID_HOST);

    if (!stack_present())
        return report.skipped("relay_switch", "the module is not loaded");
    const Samples times = switches(rig);
    report.cost("relay_switch", "from the ioctl of a switch to the new front's notice", times);
    report.figure("relay_switch_median", "the median of the same", times.percentile(50));
    // Under emulation the clock jumps while a new program waits for its files.
    std::vector<double> commands;
    for (const char* id : {"1", "2", "1"})
        commands.push_back(finish_tool(start_tool({"switch", id})));
    report.cost("relay_switch_command", "processor time of `switch`, nearly all before its ioctl",
                Samples(std::move(commands)));
}

} // namespace condroid::bench
