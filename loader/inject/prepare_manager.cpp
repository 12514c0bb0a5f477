// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/prepare_manager.h"

#include "base/run_in_child.h"
#include "binder/probe.h"
#include "binder/service_manager.h"
#include "loader/device_entry.h"
#include "loader/inject/call_site_finder.h"
#include "loader/inject/scratch.h"
#include "loader/probes.h"
#include "policy/pins.h"

#include <fmt/core.h>
#include <future>

namespace condroid {
namespace {

using namespace std::chrono_literals;

/// Makes a manager read a request, reply, free a buffer and, from Android 11 on, send a callback.
void exercise(binder::Device& device, std::optional<binder::Dialect> dialect) {
    require_answer(device, binder::ping_manager(device, binder::default_probe_timeout));
    if (!dialect || is_legacy(dialect->release))
        return;
    binder::ServiceManager manager(device, dialect, binder::default_probe_timeout);
    const binder::BinderRef callback =
        make_service_callback(*dialect, [](const auto&, const auto&) {});
    try {
        manager.register_for_notifications("manager", callback);
        manager.unregister_for_notifications("manager", callback);
    } catch (const binder::CallError&) {
        // The manager's SELinux policy may forbid the watch.
    }
}

std::optional<binder::Dialect> keep_busy(const std::string& path, bool optional,
                                         const CallSiteFinder& finder) {
    binder::Device device(path);
    while (!finder.complete())
        exercise(device, std::nullopt);
    const auto dialect = probe_dialect(path, optional);
    // The end of a round is seen only with the next request.
    do {
        exercise(device, dialect);
        exercise(device, std::nullopt);
    } while (!finder.complete());
    return dialect;
}

} // namespace

std::optional<binder::Dialect> probe_dialect(const std::string& path, bool optional) {
    try {
        binder::Device device(path);
        return probe(device);
    } catch (const binder::CallError& error) {
        if (error.status() != binder::Status::unknown_transaction || !optional)
            throw;
        return std::nullopt;
    }
}

std::optional<binder::Dialect> prepare_manager(const Programs& programs, condroid_device& device,
                                               unsigned index, bool held, bool dialect_optional) {
    return result_of_child([&] {
        // The gate is closed, so these probes refuse the requests that containers have queued.
        Probes early(programs, device, index);
        const auto cover = [&](unsigned site) {
            if (held)
                early.attach(site, CONDROID_AFTER);
        };
        for (unsigned site = 0; site < device.site_count; ++site)
            cover(site);

        // On a failure the client thread may still use the finder, so both end with this process.
        auto& finder = *new CallSiteFinder(manager_of(device).pid, device, cover);
        Tracee manager(manager_of(device), held,
                       std::bind_front(&CallSiteFinder::observe, &finder));
        std::packaged_task<std::optional<binder::Dialect>()> client(
            [&, path = std::string(device.path), dialect_optional] {
                return keep_busy(path, dialect_optional, finder);
            });
        auto answer = client.get_future();
        std::thread(std::move(client)).detach();
        manager.run_until([&] { return answer.wait_for(0s) == std::future_status::ready; });

        const auto dialect = answer.get();
        if (device.scratch == 0)
            device.scratch = map_scratch(manager, programs["maps/scratch"], index);
        return dialect;
    });
}

void run_self_test(const Programs& programs, condroid_device& device, binder::Dialect dialect,
                   bool expected_to_understand) {
    const binder::Method method =
        is_legacy(dialect.release) ? binder::Method::legacy_check : binder::Method::check_service;
    binder::Device client(device.path);
    binder::Parcel request;
    request.token(dialect, binder::manager_descriptor).string("condroid.self_test");

    publish(device.self_test_steps, 0);
    publish(device.self_test_tgid, describe_process(programs[pins::describe], {}).caller_tgid);
    const binder::Status status =
        client
            .call(binder::manager_handle, code_of(dialect.release, method).value(), request,
                  {.timeout = binder::default_probe_timeout})
            .status();
    const auto deadline = std::chrono::steady_clock::now() + binder::default_probe_timeout;
    while (peek(device.self_test_steps) == CONDROID_SELF_TEST_RENAMED &&
           std::chrono::steady_clock::now() < deadline)
        std::this_thread::sleep_for(1ms);
    publish(device.self_test_tgid, 0);

    require_answer(client, status);
    const __u32 self_test_steps = peek(device.self_test_steps);
    const char* fault =
        !(self_test_steps & CONDROID_SELF_TEST_RENAMED)          ? "was not renamed"
        : !(self_test_steps & CONDROID_SELF_TEST_FREED)          ? "was renamed, but never freed"
        : expected_to_understand && status != binder::Status::ok ? "was renamed, but failed"
                                                                 : nullptr;
    if (fault)
        throw Error(fmt::format("a test request to the manager of {} {}", device.path, fault),
                    "restart the manager and try again; if that fails too, report it with the "
                    "manager's name");
}

} // namespace condroid
