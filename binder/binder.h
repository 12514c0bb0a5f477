// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/parcel.h"

#include <chrono>
#include <functional>
#include <optional>
#include <utility>

namespace condroid::binder {

using Timeout = std::optional<std::chrono::milliseconds>;

struct CallOptions {
    /// The transaction's flags, such as TF_ONE_WAY.
    std::uint32_t flags = 0;
    /// It costs two more system calls, and begins anew with each nested call. A call that exceeds
    /// it ends as Status::timed_out; it may still be carried out, but its reply is dropped.
    Timeout timeout;
};
inline constexpr CallOptions one_way{.flags = TF_ONE_WAY};

/// The outcome of a call, to be read like any parcel. status() starts as that of the call.
class Reply : public Reader {
public:
    explicit Reply(Status status = Status::ok) noexcept { fail(status); }
    /// Makes the reply of an object of this process.
    explicit Reply(std::unique_ptr<Parcel> parcel) noexcept
        : Reader(*parcel), local_(std::move(parcel)) {}
    /// Makes a reply that the driver has delivered. The destructor frees the driver's buffer.
    Reply(Device& device, const binder_transaction_data& record) noexcept;

private:
    struct FreeBuffer {
        Device* device;
        std::size_t size;
        void operator()(const std::byte* buffer) const noexcept;
    };

    std::unique_ptr<Parcel> local_;
    std::unique_ptr<const std::byte, FreeBuffer> buffer_{nullptr, {}};
};

/// Keeps a death handler in force. A handler that is running already is not waited for.
using DeathWatch = std::shared_ptr<const std::function<void()>>;

/// Something that can be called: an Object of this process, or a Remote.
class Binder {
public:
    Binder() = default;
    Binder(const Binder&) = delete;
    Binder& operator=(const Binder&) = delete;
    virtual ~Binder() = default;

    virtual Reply call(std::uint32_t code, ParcelView request, const CallOptions& options = {}) = 0;
    /// Runs `handler` once, on a looper, when the object's process ends or if it has ended.
    [[nodiscard]] virtual DeathWatch on_death(std::function<void()> handler) = 0;
    /// Whether a death notice or a failed call has shown the object to be gone.
    virtual bool is_dead() const noexcept = 0;
    virtual flat_binder_object flatten() const noexcept = 0;
};

} // namespace condroid::binder
