// SPDX-License-Identifier: Apache-2.0
#include "manager/aidl_manager.h"

#include "manager/system_transactions.h"

#include <unistd.h>

namespace condroid::manager {

using namespace binder;

AidlManager::AidlManager(Dialect dialect)
    : Object(manager_descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS), dialect_(dialect) {
    directory_.add_manager(*this, dialect.header);
}

Status AidlManager::on_call(Call& call, Parcel& reply) {
    const Caller caller{dialect_, call.pid, call.uid};
    const std::optional<Method> method = method_of(dialect_.release, call.code);
    if (!method)
        return answer_system_call(call, caller, reply) ? Status::ok : Status::unknown_transaction;
    if (!call.data.token(dialect_, manager_descriptor))
        return Status::bad_type;

    Request request = Request::read(caller, *method, call.data);
    request.key = request.name;
    if (call.data.status() == Status::unexpected_null)
        reply.exception(Exception::null_pointer, "");
    else if (!call.data.ok())
        return call.data.status();
    else if (call.data.remaining() > 0 && row_of(dialect_.release).refuses_trailing_data &&
             method != Method::get_service_debug_info)
        reply.exception(Exception::bad_parcelable, "Parcel data not fully consumed, unread size: " +
                                                       std::to_string(call.data.remaining()));
    else
        return directory_.answer(request, reply);
    return Status::ok;
}

Status AidlManager::dispatch(Call& call, Parcel& reply) {
    if (!call.data.view().offsets.empty())
        for_each_descriptor(call.data.view(), ::close);
    return Object::dispatch(call, reply);
}

} // namespace condroid::manager
