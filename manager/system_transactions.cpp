// SPDX-License-Identifier: Apache-2.0
#include "manager/system_transactions.h"

#include "binder/system_codes.h"

#include <unistd.h>

namespace condroid::manager {
namespace {

using namespace binder;

/// `cmd` waits until its IResultReceiver, the last object of the request, is sent a result.
void refuse_shell_command(Call& call, Dialect dialect) {
    constexpr std::int32_t invalid_operation = -ENOSYS;
    if (const BinderRef receiver = call.data.last_object())
        receiver->call(callback_code,
                       Parcel()
                           .token(dialect, "com.android.internal.os.IResultReceiver")
                           .int32(invalid_operation),
                       one_way);
}

} // namespace

bool answer_system_call(Call& call, const Caller& caller, Parcel& reply) {
    if (call.code == extension_code)
        reply.binder(caller.dialect, nullptr);
    else if (call.code == debug_pid_code)
        reply.int32(caller.container == 0 ? ::getpid() : 0);
    else if (call.code == shell_command_code)
        refuse_shell_command(call, caller.dialect);
    else
        return call.code == dump_code || call.code == sysprops_code;
    return true;
}

} // namespace condroid::manager
