// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "manager/containers/system.h"

#include <deque>

namespace condroid::manager {

/// Closes the descriptors that requests bring. close() waits for the server of a FUSE file, which
/// may be the sender. So it is called on a thread for each account, which exists while it has work.
class DescriptorCloser : public Descriptors {
public:
    explicit DescriptorCloser(binder::Device& device) : device_(device) {}

    bool has_room(Account account) override;
    void take(Account account, binder::Call& call) noexcept override;

private:
    /// One of the two.
    struct Item {
        int descriptor = -1;
        const void* buffer = nullptr;
    };

    bool enqueue(Account account, Item item) noexcept;
    void drain(Account account) noexcept;

    binder::Device& device_;
    std::mutex mutex_;
    /// An account has an entry exactly while it has a thread.
    std::map<Account, std::deque<Item>> queues_;
};

} // namespace condroid::manager
