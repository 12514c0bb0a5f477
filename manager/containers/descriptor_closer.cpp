// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/descriptor_closer.h"

#include "manager/system_transactions.h"

#include <thread>

namespace condroid::manager {

bool DescriptorCloser::has_room(Account account) {
    const std::lock_guard lock(mutex_);
    const auto queue = queues_.find(account);
    return queue == queues_.end() || queue->second.size() < quota_of(Resource::descriptors);
}

// With no memory or no thread to be had, closing here is better than a leak.
void DescriptorCloser::take(Account account, binder::Call& call) noexcept {
    const auto close_later = [&](int descriptor) {
        if (!enqueue(account, {.descriptor = descriptor}))
            ::close(descriptor);
    };
    // A one-way call has no known sender to refuse. But the driver delivers no other to the same
    // object until its buffer is freed.
    if (for_each_descriptor(call.data.view(), std::ref(close_later)) || call.flags & TF_ONE_WAY)
        call.keep_buffer = enqueue(account, {.buffer = call.data.view().data.data()});
}

bool DescriptorCloser::enqueue(Account account, Item item) noexcept {
    const std::lock_guard lock(mutex_);
    const bool has_thread = queues_.contains(account);
    try {
        queues_[account].push_back(item);
        if (!has_thread)
            std::thread(&DescriptorCloser::drain, this, account).detach();
        return true;
    } catch (const std::exception&) {
        if (!has_thread)
            queues_.erase(account);
        return false;
    }
}

void DescriptorCloser::drain(Account account) noexcept {
    std::unique_lock lock(mutex_);
    for (auto& queue = queues_.find(account)->second; !queue.empty(); queue.pop_front()) {
        const Item item = queue.front();
        lock.unlock();
        if (item.buffer)
            device_.free_request(item.buffer);
        else
            ::close(item.descriptor);
        lock.lock();
    }
    queues_.erase(account);
}

} // namespace condroid::manager
