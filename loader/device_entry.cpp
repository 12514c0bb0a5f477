// SPDX-License-Identifier: Apache-2.0
#include "loader/device_entry.h"

#include "loader/host/checks.h"
#include "loader/method_specs.h"

#include <bpf/bpf.h>
#include <cstring>
#include <fmt/core.h>
#include <thread>

namespace condroid {
namespace {

template <std::size_t Size>
void set_text(char (&field)[Size], std::string_view text) {
    std::strncpy(field, std::string(text).c_str(), Size - 1);
}

condroid_description run_describe(int program, condroid_description description) {
    bpf_test_run_opts run{
        .sz = sizeof run, .ctx_in = &description, .ctx_size_in = sizeof description};
    if (bpf_prog_test_run_opts(program, &run) < 0)
        throw os_error("run the BPF program `describe`");
    return description;
}

} // namespace

std::span<condroid_device> devices_of(condroid_state& state) {
    return std::span(state.devices)
        .first(std::min<__u32>(state.device_count, CONDROID_MAX_DEVICES));
}

void set_path(condroid_device& device, const std::string& path) {
    if (path.size() >= sizeof device.path)
        throw UsageError(
            fmt::format("the path of the device is longer than {} bytes", sizeof device.path - 1),
            "give a shorter link to it");
    set_text(device.path, path);
}

// A program that saw half of one table and half of another could take an add for a lookup. So each
// release has a table of its own, and the change is one store.
void set_release(condroid_state& state, condroid_device& device, binder::Release release,
                 bool forced) {
    static_assert(std::size(binder::releases) <= CONDROID_PROTOCOLS);
    const auto index = static_cast<__u32>(release);
    state.protocols[index] = method_specs_of(release);
    publish(device.protocol, index);
    device.release_forced = forced;
    set_text(device.release, to_string(release));
}

bool is_attached(const condroid_device& device) {
    return peek(device.gate) == peek(device.claims) + 1 && manager_of(device).alive();
}

bool await_idle(const Process& manager, const std::function<bool()>& idle) {
    using namespace std::chrono;
    const auto deadline = steady_clock::now() + 10s;
    while (!idle() && manager.alive()) {
        if (steady_clock::now() > deadline)
            return false;
        std::this_thread::sleep_for(5ms);
    }
    return true;
}

condroid_description describe_device(int program, const std::string& path) {
    const Fd device = open_binder_device(path);
    return run_describe(program, {.fd = static_cast<__u32>(device.get())});
}

condroid_description describe_process(int program, const condroid_opener& process) {
    return run_describe(program, {.process = process, .fd = ~0U});
}

void require_host_caller(const condroid_description& now) {
    if (now.caller_classification.container != CONDROID_HOST && !now.caller_classification.error)
        throw Error(fmt::format("this process is in container {}, and sees only its services",
                                now.caller_classification.container),
                    "run it on the host");
}

} // namespace condroid
