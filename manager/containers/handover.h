// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "manager/containers/container_freezer.h"
#include "manager/containers/worker_pool.h"
#include "manager/records.h"

/// How a running manager is replaced. A registration is a handle, which only the driver can copy to
/// another process, and the driver takes a new manager only once the old one has closed the device.
///
/// 1. The successor calls `offer_code`, with an object of its own that receives records.
/// 2. It freezes the containers, and calls `transfer_code`. That call is queued behind theirs.
/// 3. Within that call, the old manager finishes its other requests and sends its records.
/// 4. It asks whether the successor has them all, and closes the device. That fails the call.
/// 5. The successor claims the device, and thaws the containers.
///
/// Until the device is closed, any failure leaves the old manager as it was. Each of the two thaws
/// the containers if the other ends.
namespace condroid::manager {

inline constexpr std::uint32_t offer_code = B_PACK_CHARS('_', 'C', 'H', 'O');
inline constexpr std::uint32_t transfer_code = B_PACK_CHARS('_', 'C', 'H', 'T');

/// The methods of the successor's object.
enum ReceiverCode : std::uint32_t { records_code = 1, commit_code };

/// How long the old manager waits for each step of its successor.
inline constexpr std::chrono::seconds handover_timeout{10};

/// The old manager's side. It is used under the manager's lock, for calls of the host's root.
class HandoverSender {
public:
    HandoverSender(binder::Device& device, WorkerPool& workers, RateLimitedLog& log)
        : device_(device), workers_(workers), log_(log) {}

    void answer_offer(binder::Call& call, binder::Parcel& reply);
    /// Ends the process, unless the handover fails before the device is closed.
    void answer_transfer(const binder::Call& call, binder::Parcel& reply,
                         const std::function<void(RecordWriter&)>& save);
    /// Gives the successor its time again, for a request by which it prepares itself.
    void extend_offer() noexcept {
        successor_.deadline = std::chrono::steady_clock::now() + 3 * handover_timeout;
    }
    /// To be called every few seconds. Gives up on a successor that has stalled after its offer.
    void check_progress();

private:
    struct Successor {
        pid_t pid = 0;
        binder::BinderRef receiver;
        binder::DeathWatch watch;
        std::chrono::steady_clock::time_point deadline;
    };

    void call_successor(std::uint32_t code, const binder::Parcel& request) const;
    void abandon(const std::exception& why) noexcept;
    [[noreturn]] void exit_once_replaced() noexcept;

    binder::Device& device_;
    WorkerPool& workers_;
    RateLimitedLog& log_;
    Successor successor_;
    bool offered_ = false;
    bool must_thaw_ = false;
};

/// The successor's side. The caller holds the Lock. The containers stay frozen while this lives.
class HandoverReceiver {
public:
    using Restore = std::function<bool(RecordKind, binder::Reader&)>;

    /// Makes the offer, if the device has a manager. Throws Error if that cannot hand over.
    HandoverReceiver(binder::Device& device, Restore restore);

    bool has_predecessor() const { return freezer_.has_value(); }
    /// Gets the records. The device has no manager afterwards. Returns false if the old manager
    /// ended before it had sent them all. Throws Error if it goes on.
    bool transfer();

private:
    struct Progress;

    binder::Device& device_;
    std::shared_ptr<Progress> progress_;
    std::optional<ContainerFreezer> freezer_;
};

} // namespace condroid::manager
