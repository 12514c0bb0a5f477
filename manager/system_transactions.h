// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/request.h"

namespace condroid::manager {

/// Answers a transaction that every object of libbinder's has, other than PING and INTERFACE.
/// False if the code is none of them.
bool answer_system_call(binder::Call& call, const Caller& caller, binder::Parcel& reply);

} // namespace condroid::manager
