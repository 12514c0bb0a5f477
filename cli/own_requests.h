// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/event.h"

/// The transactions with which condroid-bpf probes and controls a manager.
namespace condroid::cli {

/// The name of such a transaction in the table of `trace`. Any other event has none.
std::optional<std::string_view> own_request_name(const Event& event);

/// Whether it is such a transaction, and the manager has answered it. An error is an answer too,
/// since that is how a manager says that it has another release or does not know containers.
bool is_routine(const Event& event);

} // namespace condroid::cli
