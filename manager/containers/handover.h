// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/common/rate_limited_log.h"
#include "manager/containers/system.h"
#include "manager/records.h"

/// How a running manager is replaced. A registration is a handle, which only the driver can copy to
/// another process, and the driver takes a new manager only once the old one has closed the device.
///
/// 1. The successor calls `offer_code`, with an object of its own that receives records.
/// 2. It freezes the containers, and calls `transfer_code`. That call is queued behind theirs.
/// 3. That call waits until the requests before it have been answered. The old manager goes on
///    serving meanwhile, since those may wait for a relay's. Then it sends its records.
/// 4. It asks whether the successor has them all, and closes the device. That fails the call.
/// 5. The successor claims the device, and thaws the containers.
///
/// Until the device is closed, any failure leaves the old manager as it was. Each of the two thaws
/// the containers if the other ends. Neither gives the handover a fixed time, however large it is:
/// each gives up when the other has not moved for a few seconds.
namespace condroid::manager {

inline constexpr std::uint32_t offer_code = B_PACK_CHARS('_', 'C', 'H', 'O');
inline constexpr std::uint32_t transfer_code = B_PACK_CHARS('_', 'C', 'H', 'T');

/// The methods of the successor's object.
enum ReceiverCode : std::uint32_t { records_code = 1, commit_code };

/// How long either manager waits for each step of the other. The ThawWatchdog waits a little
/// longer.
inline constexpr std::chrono::seconds handover_timeout{8};

/// The old manager's side. It is used under the manager's lock, for calls of the host's root.
class HandoverSender {
public:
    HandoverSender(PredecessorHost& host, Backlog& backlog, RateLimitedLog& log)
        : host_(host), backlog_(backlog), log_(log) {}

    void answer_offer(binder::Call& call, binder::Parcel& reply);
    /// Leaves the device, unless the request has to wait or the handover fails.
    void answer_transfer(const binder::Call& call, binder::Parcel& reply, Progress& progress,
                         const std::function<void(RecordWriter&)>& save);
    /// Gives the successor its time again, for a request by which it prepares itself.
    void extend_offer() noexcept {
        successor_.deadline = backlog_.now() + std::chrono::seconds(30);
    }
    /// To be called every second. Gives up on a successor that has stalled after its offer.
    void check_progress();

private:
    struct Successor {
        pid_t pid = 0;
        binder::BinderRef receiver;
        binder::DeathWatch watch;
        Clock::time_point deadline;
        /// When it asked for the records.
        std::optional<Clock::time_point> asked;
        /// When it is next to be told that this manager has not hung.
        Clock::time_point next_sign_of_life;
    };

    void call_successor(std::uint32_t code, const binder::Parcel& request) const;
    bool await_earlier_requests(Progress& transfer);
    void abandon(const std::exception& why) noexcept;

    PredecessorHost& host_;
    Backlog& backlog_;
    RateLimitedLog& log_;
    Successor successor_;
    bool offered_ = false;
    bool must_thaw_ = false;
};

/// What a successor does to the host. The containers stay frozen until this is destroyed.
class SuccessorHost {
public:
    virtual ~SuccessorHost() = default;

    virtual const std::string& device_path() const = 0;
    /// Calls handle 0. Each call that is nested in that is answered, and starts the timeout anew.
    /// Throws Error if the driver fails the call for another cause than a dead manager.
    virtual binder::Reply call_manager(std::uint32_t code, binder::ParcelView request,
                                       std::chrono::milliseconds timeout) = 0;
    /// Finds out what is to be frozen. Throws Error.
    virtual void prepare(pid_t predecessor) = 0;
    /// Returns once no container's process runs. Throws Error.
    virtual void freeze() = 0;
    /// Says that the handover has moved. If it does not, this process is killed.
    virtual void note_progress() noexcept = 0;
};

/// The successor's side.
class HandoverReceiver {
public:
    /// Makes the offer, if the device has a manager. Throws Error if that cannot hand over.
    HandoverReceiver(SuccessorHost& host, Fields::Read restore);
    HandoverReceiver(const HandoverReceiver&) = delete;
    HandoverReceiver& operator=(const HandoverReceiver&) = delete;
    ~HandoverReceiver();

    bool has_predecessor() const { return has_predecessor_; }
    /// Gets the records. The device has no manager afterwards. Returns false if the old manager
    /// ended before it had sent them all. Throws Error if it goes on.
    bool transfer();

private:
    struct Received;

    SuccessorHost& host_;
    std::shared_ptr<Received> received_;
    bool has_predecessor_ = false;
};

} // namespace condroid::manager
