// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/tracer/inspect.h"

#include <chrono>
#include <string>

namespace condroid {

enum class Result {
    ok,
    found,   ///< a lookup brought a service
    missing, ///< a lookup brought none
    refused, ///< by the boundary
    error,   ///< the receiver answered with a status or an exception
    failed,  ///< the driver could not deliver the transaction or its reply
    pending, ///< still under way when the trace ended
};
const char* to_string(Result result);

/// One request to a service manager, or one ordinary call, with its outcome.
struct Event {
    bool is_call = false;
    bool one_way = false;
    std::chrono::nanoseconds start{}; ///< on CLOCK_MONOTONIC
    std::chrono::nanoseconds latency{};
    int container = 0; ///< of the sender, or unknown_container
    int pid = 0;
    int tid = 0;
    int target_pid = 0;
    std::string command;
    std::optional<std::string> device;

    std::uint32_t code = 0;
    std::optional<std::string_view> method; ///< of a request
    std::optional<std::string> interface;   ///< of a call
    std::optional<std::string> name;        ///< as the sender knows the service
    std::optional<std::string> resolved;    ///< as the manager knows it
    std::optional<std::string_view> verdict;
    std::optional<std::string_view> reason; ///< of a refusal

    Result result = Result::ok;
    std::optional<std::int32_t> status; ///< of an error
    std::uint32_t size = 0;
    std::uint32_t reply_size = 0;

    bool is_failure() const { return result != Result::ok && result != Result::found; }
};

/// `release` is the manager's, if it is known, and `loaded` whether its device is.
Event decode_request(const trace_event& raw, std::optional<binder::Release> release, bool loaded);
/// `service` is the target, if it has a name.
Event decode_call(const trace_event& raw, const trace_service* service);

} // namespace condroid
