// SPDX-License-Identifier: Apache-2.0
#include "loader/locate_manager.h"

#include "base/process.h"
#include "loader/programs.h"

#include <fmt/core.h>
#include <locate.skel.h>
#include <random>

namespace condroid {
namespace {

/// The kernel may skip the program, as it may that of any tracepoint.
constexpr int locate_attempts = 50;

void ping_with(binder::Device& device, std::uint64_t nonce, binder::Timeout timeout) {
    const binder::Status status =
        device
            .call(binder::manager_handle, binder::ping_code, {std::as_bytes(std::span(&nonce, 1))},
                  {.timeout = timeout})
            .status();
    binder::require_answer(device, status);
}

} // namespace

condroid_location locate_manager(const std::string& path, binder::Timeout timeout) {
    binder::Device device(path);
    ping_with(device, 0, timeout); // Fail quickly, before loading, if there is no manager.

    const auto program = open_skeleton<locate_bpf>();
    condroid_location& location = program->bss->location;
    std::random_device random;
    location = {.nonce = std::uniform_int_distribution<std::uint64_t>(1)(random),
                .viewer = own_pid_namespace()};
    if (locate_bpf::load(program.get()) < 0 || locate_bpf::attach(program.get()) < 0)
        throw libbpf_error("load the BPF program that finds the manager");

    for (int attempt = 0; attempt < locate_attempts; ++attempt) {
        ping_with(device, location.nonce, timeout);
        if (program->bss->location.found)
            return program->bss->location;
    }
    throw Error(fmt::format("the manager of {} answers, but no process was seen to", path),
                "try again");
}

} // namespace condroid
