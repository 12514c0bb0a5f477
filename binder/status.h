// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <cerrno>
#include <cstdint>
#include <string>

namespace condroid::binder {

/// How a transaction ended: Android's status_t. A peer may send any other value.
enum class Status : std::int32_t {
    ok = 0,
    /// The only error of the managers up to Android 10.
    refused = -1,
    bad_value = -EINVAL,
    dead_object = -EPIPE,
    not_enough_data = -ENODATA,
    unknown_transaction = -EBADMSG,
    timed_out = -ETIMEDOUT,
    bad_type = INT32_MIN + 1,
    failed_transaction = INT32_MIN + 2,
    unexpected_null = INT32_MIN + 8,
};

/// The first word of a reply on an AIDL interface.
enum class Exception : std::int32_t {
    none = 0,
    security = -1,
    bad_parcelable = -2,
    illegal_argument = -3,
    null_pointer = -4,
    illegal_state = -5,
    unsupported_operation = -7,
    service_specific = -8,
};

std::string to_string(Status status);
std::string to_string(Exception exception);

/// A call that failed in transit (status) or was answered with an exception.
class CallError : public Error {
public:
    CallError(const std::string& cause, std::string fix, Status status,
              Exception exception = Exception::none)
        : Error(cause, std::move(fix)), status_(status), exception_(exception) {}

    Status status() const noexcept { return status_; }
    Exception exception() const noexcept { return exception_; }

private:
    Status status_;
    Exception exception_;
};

} // namespace condroid::binder
