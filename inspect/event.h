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

/// The method of a request whose code has no name.
inline constexpr std::string_view unknown_method = "unknown";

/// One request to a service manager, or one ordinary call, with its outcome. `container_name`,
/// `device` and `method` point into the tracer, and last only while it delivers the event.
struct Event {
    bool is_call = false;
    bool is_hidl = false;
    bool is_lookup = false;
    bool is_probe = false; ///< it only tests which release the manager speaks
    bool one_way = false;
    std::chrono::nanoseconds start{}; ///< on CLOCK_MONOTONIC
    std::chrono::nanoseconds latency{};
    int container = 0;               ///< of the sender, or unknown_container
    std::string_view container_name; ///< may be empty
    int pid = 0;
    int tid = 0;
    int target_pid = 0;
    std::string command;
    std::optional<std::string_view> device;

    std::uint32_t code = 0;
    std::optional<std::string_view> method;
    std::optional<std::string> interface; ///< absent from a request that has a name
    std::optional<std::string> name;      ///< as the sender knows the service
    std::optional<std::string> resolved;  ///< as the manager knows it
    std::optional<std::string_view> verdict;
    std::optional<std::string_view> reason; ///< of a refusal

    Result result = Result::ok;
    std::optional<std::int32_t> status; ///< of an error
    std::uint32_t size = 0;
    std::uint32_t reply_size = 0;

    bool has_named_method() const { return method && (is_call || method != unknown_method); }
    bool is_failure() const { return result != Result::ok && result != Result::found; }
};

/// `IPhone.dialNumber`, or `IPhone#7` if the code has no name. Without an interface it is `PING`,
/// `#7`, or the method of a request.
std::string method_label(const std::optional<std::string>& interface,
                         std::optional<std::string_view> method, std::uint32_t code);
std::string method_label(const Event& event);

/// Whether decode_request() has a use for the manager's release.
bool needs_release(const trace_event& raw);
/// `release` is the manager's, if it is known, and `loaded` whether its device is.
Event decode_request(const trace_event& raw, std::optional<binder::Release> release, bool loaded);
/// `service` is the target, if it has a name. Only a system transaction gets a method here.
Event decode_call(const trace_event& raw, const trace_service* service);

} // namespace condroid
