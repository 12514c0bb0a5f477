// SPDX-License-Identifier: Apache-2.0
#include "hardware/hal/hal_object.h"

#include "binder/system_codes.h"

#include <unistd.h>

namespace condroid::hardware {

using binder::Exception;
using binder::Status;

// `dumpsys` and a bug report ask every service for a dump, and the host has what there is to say.
Status WorkerObject::dispatch(binder::Call& call, binder::Parcel& reply) {
    Status status = Status::ok;
    if (call.code == binder::extension_code)
        reply.binder(hal_dialect, nullptr);
    else if (call.code == binder::debug_pid_code)
        reply.int32(::getpid());
    else if (call.code != binder::dump_code && call.code != binder::sysprops_code)
        status = Object::dispatch(call, reply);
    for_each_descriptor(call.data.view(), ::close);
    return status;
}

Status HalObject::on_call(binder::Call& call, binder::Parcel& reply) {
    const bool is_method = call.code - 1 < interface_.methods.size();
    if (!is_method && call.code != android::interface_version_code &&
        call.code != android::interface_hash_code)
        return Status::unknown_transaction;
    if (!call.data.token(hal_dialect, interface_.descriptor))
        return call.data.status();

    Outcome outcome = Exception::none;
    reply.no_exception();
    if (call.code == android::interface_version_code)
        reply.int32(interface_.version);
    else if (call.code == android::interface_hash_code)
        reply.string(interface_.hash);
    else if (call.uid != root_ && call.uid != client_uid_)
        outcome = Exception::security;
    else
        outcome = on_method(call.code, call.data, reply);
    if (outcome.exception != Exception::none) {
        reply.clear();
        reply.exception(outcome.exception, to_string(outcome.exception));
    }
    if (outcome.exception == Exception::service_specific)
        reply.int32(outcome.code);
    return call.data.status();
}

binder::Parcel request_to(const android::HalInterface& interface) {
    binder::Parcel request;
    request.token(hal_dialect, interface.descriptor);
    return request;
}

bool call_back(binder::Binder& callback, std::uint32_t code, const binder::Parcel& request) {
    binder::Reply reply = callback.call(code, request);
    return reply.exception() == Exception::none && reply.ok();
}

binder::BinderRef read_callback(binder::Reader& data) {
    binder::BinderRef callback = data.binder(hal_dialect.release);
    if (!callback)
        data.fail(Status::unexpected_null);
    return callback;
}

} // namespace condroid::hardware
