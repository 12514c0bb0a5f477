// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "manager/containers/padding.h"

#include <vector>

namespace condroid::manager {

/// The binder descriptor of a manager that all containers depend on. It has two protections, which
/// the driver itself enforces, so they cost no hook and no second thread can race them.
///
/// - No request can fill its buffer. The driver needs one free range for each request, and small
///   replies that are never freed cut the buffer into 256 ranges.
/// - BINDER_FREEZE cannot freeze it. That ioctl freezes a process's descriptors one by one, and
///   gives up at the first that has a transaction pending. Two decoy descriptors each have a reply
///   that is never read. The C driver starts with the newest, and the Rust driver with the oldest.
///
/// Only another process can send those replies, so they are fetched before the device is claimed.
class ManagerDevice {
public:
    /// The most bytes that a call to this process, or a reply to it, can have with its offsets.
    static constexpr std::size_t max_incoming = 16000;
    /// The replies that are never freed: one for each range, and one for each decoy.
    static constexpr int permanent_buffers = 256 + 2;

    /// Throws Error.
    explicit ManagerDevice(const std::string& path);

    binder::Device& device() noexcept { return device_; }

    /// Sets up both protections, while device() holds no reply. The present manager must
    /// answer `padding_code`. Throws Error.
    void protect();
    /// The same for a device that has no manager. A child process calls `before_claim`, and is the
    /// manager for that moment. To all other processes it answers as a dead one. Throws Error.
    void protect_on_vacant_device(const std::function<void()>& before_claim);

private:
    binder::Reply fetch_padding(std::size_t size);

    // The descriptors are opened in this order.
    binder::Device older_decoy_;
    binder::Device device_;
    binder::Device newer_decoy_;
    std::vector<binder::Reply> separators_;
};

} // namespace condroid::manager
