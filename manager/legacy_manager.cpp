// SPDX-License-Identifier: Apache-2.0
#include "manager/legacy_manager.h"

namespace condroid::manager {

using namespace binder;

Status LegacyManager::dispatch(Call& call, Parcel& reply) {
    return call.code == ping_code ? Status::ok : on_call(call, reply);
}

Status LegacyManager::on_call(Call& call, Parcel& reply) {
    const std::optional<Method> method = method_of(release_, call.code);
    if (!method || !call.data.token({release_}, manager_descriptor))
        return Status::refused;
    Request request = Request::read({{release_}, call.pid, call.uid}, *method, call.data);
    request.key = request.name;
    const bool complete = method == Method::legacy_add    ? request.objects[0] != nullptr
                          : method == Method::legacy_list ? true
                                                          : call.data.ok();
    return complete ? directory_.answer(request, reply) : Status::refused;
}

} // namespace condroid::manager
