// SPDX-License-Identifier: Apache-2.0
#include "cli/own_requests.h"

#include "binder/manager_control.h"
#include "binder/relay_protocol.h"
#include "binder/worker_protocol.h"
#include "inspect/method_names.h"
#include "loader/handshake.h"
#include "manager/containers/handover.h"
#include "manager/containers/padding.h"

namespace condroid::cli {

std::optional<std::string_view> own_request_name(const Event& event) {
    if (event.is_probe)
        return "PROBE";
    // The manager also calls its relays with this code.
    if (event.code == binder::relay_code)
        return "RELAY";
    if (event.is_call)
        return std::nullopt;
    switch (event.code) {
    case binder::ping_code:
        // Android's pings are empty. Those of the stub and of the loader carry a number.
        return event.size > 0 || event.command.starts_with("condroid-")
                   ? system_method(event.code, false)
                   : std::nullopt;
    case binder::worker_code:
        return system_method(event.code, false);
    case handshake_code:
        return "HANDSHAKE";
    case binder::report_code:
        return "REPORT";
    case binder::list_page_code:
        return "LIST_PAGE";
    case manager::offer_code:
        return "HANDOVER_OFFER";
    case manager::transfer_code:
        return "HANDOVER_TRANSFER";
    case manager::padding_code:
        return "PADDING";
    default:
        return std::nullopt;
    }
}

bool is_routine(const Event& event) {
    return (!event.is_failure() || event.result == Result::missing ||
            event.result == Result::error) &&
           own_request_name(event);
}

} // namespace condroid::cli
