// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"

#include <sys/types.h>

namespace condroid::binder {

/// An incoming call.
struct Call {
    std::uint32_t code;
    std::uint32_t flags;
    /// In the receiver's pid namespace; 0 for a one-way call or a sender outside of it.
    pid_t pid;
    uid_t uid;
    Reader data;
    /// Set by a receiver that will pass the request's buffer to Device::free_request() itself.
    bool keep_buffer = false;
};

/// An object of this process. Create it with std::make_shared. Once sent, it lives for as long
/// as another process refers to it.
class Object : public Binder, public std::enable_shared_from_this<Object> {
public:
    /// With FLAT_BINDER_FLAG_ACCEPTS_FDS in `flags`, dispatch() must close what calls bring.
    explicit Object(std::string_view descriptor, std::uint32_t flags = 0)
        : descriptor_(descriptor), flags_(flags) {}

    /// Answers PING and INTERFACE, and leaves the rest to on_call().
    virtual Status dispatch(Call& call, Parcel& reply);

    Reply call(std::uint32_t code, ParcelView request, const CallOptions& options = {}) final;
    DeathWatch on_death(std::function<void()>) final { return nullptr; }
    bool is_dead() const noexcept final { return false; }
    flat_binder_object flatten() const noexcept final;

protected:
    /// Any status but ok is sent instead of the reply. Loopers may call this concurrently.
    virtual Status on_call(Call& call, Parcel& reply) = 0;

private:
    std::string descriptor_;
    std::uint32_t flags_;
};

using Handler = std::function<Status(Call& call, Parcel& reply)>;

/// An object whose on_call() is `handler`.
std::shared_ptr<Object> make_object(std::string_view descriptor, Handler handler);

} // namespace condroid::binder
