// SPDX-License-Identifier: Apache-2.0
#include "binder/status.h"

namespace condroid::binder {

std::string to_string(Status status) {
    switch (status) {
    case Status::ok:
        return "ok";
    case Status::refused:
        return "refused";
    case Status::bad_value:
        return "bad value";
    case Status::dead_object:
        return "dead object";
    case Status::not_enough_data:
        return "not enough data";
    case Status::unknown_transaction:
        return "unknown transaction";
    case Status::timed_out:
        return "timed out";
    case Status::bad_type:
        return "bad type";
    case Status::failed_transaction:
        return "failed transaction";
    case Status::unexpected_null:
        return "unexpected null";
    }
    return "status " + std::to_string(static_cast<std::int32_t>(status));
}

std::string to_string(Exception exception) {
    switch (exception) {
    case Exception::none:
        return "no exception";
    case Exception::security:
        return "security exception";
    case Exception::bad_parcelable:
        return "bad parcelable";
    case Exception::illegal_argument:
        return "illegal argument";
    case Exception::null_pointer:
        return "null pointer";
    case Exception::illegal_state:
        return "illegal state";
    case Exception::unsupported_operation:
        return "unsupported operation";
    case Exception::service_specific:
        return "service-specific error";
    }
    return "exception " + std::to_string(static_cast<std::int32_t>(exception));
}

} // namespace condroid::binder
