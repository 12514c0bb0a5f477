// SPDX-License-Identifier: Apache-2.0
#include "binder/object.h"

#include <unistd.h>

namespace condroid::binder {
namespace {

/// This is the lowest priority, so that a call runs at that of its caller.
constexpr std::uint32_t minimum_priority = 19;

class HandlerObject : public Object {
public:
    HandlerObject(std::string_view descriptor, Handler handler)
        : Object(descriptor), handler_(std::move(handler)) {}

private:
    Status on_call(Call& call, Parcel& reply) override { return handler_(call, reply); }

    Handler handler_;
};

} // namespace

Status Object::dispatch(Call& call, Parcel& reply) {
    if (call.code == interface_code)
        reply.string(descriptor_);
    else if (call.code != ping_code)
        return on_call(call, reply);
    return Status::ok;
}

Reply Object::call(std::uint32_t code, ParcelView request, const CallOptions& options) {
    Call incoming{code, options.flags, ::getpid(), ::geteuid(), Reader(request)};
    auto reply = std::make_unique<Parcel>();
    const Status status = dispatch(incoming, *reply);
    if (options.flags & TF_ONE_WAY)
        return Reply();
    return status == Status::ok ? Reply(std::move(reply)) : Reply(status);
}

flat_binder_object Object::flatten() const noexcept {
    const binder_uintptr_t address = reinterpret_cast<std::uintptr_t>(this);
    return {.hdr = {BINDER_TYPE_BINDER},
            .flags = minimum_priority | flags_,
            .binder = address,
            .cookie = address};
}

std::shared_ptr<Object> make_object(std::string_view descriptor, Handler handler) {
    return std::make_shared<HandlerObject>(descriptor, std::move(handler));
}

} // namespace condroid::binder
