// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"

#include <atomic>
#include <mutex>

namespace condroid::binder {

/// A reference to an object of another process. Device::remote() keeps one per handle, so two
/// references are to the same object exactly if the pointers are equal.
class Remote : public Binder {
public:
    Remote(Device& device, std::uint32_t handle, std::uint32_t serial) noexcept
        : device_(device), handle_(handle), serial_(serial) {}
    ~Remote() override;

    Reply call(std::uint32_t code, ParcelView request, const CallOptions& options = {}) override;
    DeathWatch on_death(std::function<void()> handler) override;
    bool is_dead() const noexcept override { return dead_; }
    flat_binder_object flatten() const noexcept override;

    std::uint32_t handle() const noexcept { return handle_; }
    /// How many processes hold the object, counting its owner. Only the manager may ask.
    std::optional<unsigned> strong_references() const;

private:
    friend class Device;

    /// Handles are reused, so the serial number tells our death notice from a late, earlier one.
    binder_handle_cookie death_request() const noexcept {
        return {handle_, binder_uintptr_t{serial_} << 32 | handle_};
    }
    void report_death();

    Device& device_;
    const std::uint32_t handle_;
    const std::uint32_t serial_;
    std::atomic<bool> dead_ = false;

    std::mutex mutex_;
    bool notice_requested_ = false;
    std::vector<DeathWatch::weak_type> watches_;
};

} // namespace condroid::binder
