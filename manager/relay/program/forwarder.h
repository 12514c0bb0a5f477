// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/relay/program/permission_gate.h"

#include <map>

namespace condroid::relay {

/// Passes calls between one client and its services, in both directions.
///
/// No handle crosses the relay. For each that arrives, the other side gets an object of the relay,
/// whose address encodes the handle and the side that it came from. The relay holds the handle for
/// as long as anyone holds that object. So when the relay ends, everything that passed is dead.
class Forwarder final : public Channel::Handler {
public:
    /// If `gated`, the client's calls pass only while it has the share's permission.
    Forwarder(int device, bool gated) : device_(device), gated_(gated) {}

    /// Starts the threads, and keeps this one attached to the manager of the moment.
    [[noreturn]] void run();

private:
    bool handle(Channel& channel, std::uint32_t command) override;
    void on_reference(Channel& channel, std::uint32_t command, binder_ptr_cookie node);
    void on_transaction(Channel& channel, const binder_transaction_data& request);
    bool is_allowed(const binder_transaction_data& request);

    template <void (Forwarder::*body)(Channel&)>
    bool start_thread();
    void first_looper(Channel& channel);
    void further_looper(Channel& channel);
    void permission_asker(Channel& channel) { gate_.run(channel); }
    void attach(Channel& channel);

    const int device_;
    const bool gated_;
    PermissionGate gate_;
    bool has_attached_ = false;

    std::mutex mutex_;
    std::condition_variable manager_changed_;
    int manager_references_ = 0;
    /// How many of the relay's objects stand for each handle.
    std::map<std::uint32_t, int> wrapped_;
};

} // namespace condroid::relay
