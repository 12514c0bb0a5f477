// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "policy/relay_records.h"

#include <memory>

namespace condroid::manager {

/// All that decides how a relay is started.
struct RelayOrder {
    /// Everything but the relay's process and the device, and with the one name that is wanted.
    RelayRecord record;
    /// The uid that the service is to see, as the owner numbers it.
    uid_t uid = 0;
    /// The process that has added the service. It may have ended, and its start time may be 0.
    Process server;
    /// What the owner is bound to; nothing for the host.
    std::optional<Binding> owner;
};

/// The process of a relay.
class RelayProcess {
public:
    virtual ~RelayProcess() = default;

    virtual const Process& process() const = 0;
    /// Has the pool told when the relay or its client ends. A relay that has just been launched
    /// begins to work, and would end if this object were destroyed first. Throws Error.
    virtual void begin() = 0;
    virtual void kill() noexcept = 0;
};

/// What a RelayPool needs of the operating system. Only launch() may block.
class RelayHost {
public:
    struct Recorded {
        RelayRecord record;
        /// Null if the relay has ended.
        std::unique_ptr<RelayProcess> process;
        /// The uid that it runs as.
        std::optional<uid_t> uid;
    };

    virtual ~RelayHost() = default;

    /// It is called without the manager's lock. Throws Error.
    virtual std::unique_ptr<RelayProcess> launch(const RelayOrder& order) = 0;
    /// The relays that earlier managers of the device have recorded. Throws Error.
    virtual std::vector<Recorded> recorded() = 0;
    /// Throws Error.
    virtual void save(const RelayRecord& record) = 0;
    virtual void remove(const RelayRecord& record) noexcept = 0;

    /// Says whether any share follows the front. Only then is the pool told of switches.
    virtual void follow_front(bool wanted) noexcept = 0;
    /// Nothing if no container is in front, or no share follows it. Throws Error.
    virtual std::optional<int> front() = 0;
};

} // namespace condroid::manager
