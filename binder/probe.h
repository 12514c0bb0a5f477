// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"

namespace condroid::binder {

inline constexpr std::chrono::seconds default_probe_timeout{10};

/// Finds out what a running manager speaks, by requests that change nothing and start nothing.
///
/// Each probe is well formed in the release that it tests for, so it gets the same answer in a
/// container. Wrong guesses count as refusals there; Android 14 is guessed first and causes none.
/// Android 15 before r6 is reported as 14, 15r20 as 15r6, and Android 8 as 9 while it lists no
/// service.
///
/// Failures are CallErrors, whose status is dead_object if there is no manager, timed_out if it
/// is silent, failed_transaction if no call reaches it, and unknown_transaction otherwise.
class Prober {
public:
    /// The constructor sends no request.
    explicit Prober(Device& device, Timeout timeout = default_probe_timeout)
        : device_(device), timeout_(timeout) {}

    /// A dialect that agrees with the manager's on `method`, by as few probes as that takes.
    Dialect dialect_for(Method method);
    /// The manager's own dialect.
    Dialect dialect();
    /// A dialect with the manager's interface token.
    Dialect family();

private:
    Reply send(Dialect dialect, Method method);
    bool find_legacy_family();
    void find_family();
    void narrow();

    Device& device_;
    Timeout timeout_;
    Header header_ = Header::system;
    /// The releases still possible, oldest first. Empty before the first probe.
    std::vector<Release> candidates_;
};

inline Dialect probe(Device& device, Timeout timeout = default_probe_timeout) {
    return Prober(device, timeout).dialect();
}

/// Pings the device's manager. The status is dead_object if there is none.
Status ping_manager(Device& device, Timeout timeout);

/// Throws CallError if `status` says that a call to the manager was not answered at all.
void require_answer(const Device& device, Status status);

} // namespace condroid::binder
