// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/relay/program/channel.h"

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace condroid::relay {

/// Asks the `permission` service of the client's container whether the client may be served. A
/// thread of its own does the asking, because a thread cannot give up on a call while it has one of
/// the client's to answer.
class PermissionGate {
public:
    /// No answer within this time means no.
    static constexpr std::chrono::seconds timeout{5};

    /// Asks anew. A client that was served earlier and is now refused may still have streams and
    /// callbacks, so in that case this ends the relay.
    bool allows();
    /// Calls allows() if the client has ever been served.
    void review();
    /// The body of the thread that asks.
    [[noreturn]] void run(Channel& channel);

private:
    bool fetch_service(Channel& channel);
    bool ask(Channel& channel);

    std::mutex mutex_;
    std::condition_variable changed_;
    /// Questions are numbered, so that a caller takes only an answer that was asked for after it
    /// came.
    std::uint64_t wanted_ = 0;
    std::uint64_t asked_ = 0;
    std::uint64_t answered_ = 0;
    bool granted_ = false;
    bool has_served_ = false;

    // Only the thread that asks uses these.
    std::uint32_t service_ = 0;
    std::vector<std::byte> request_;
};

} // namespace condroid::relay
