// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/request.h"

namespace condroid::manager {

/// Answers a transaction that every object of libbinder's has, other than PING and INTERFACE.
/// False if the code is none of them.
bool answer_system_call(binder::Call& call, const Caller& caller, binder::Parcel& reply);

/// Calls `visit` with each descriptor that a request has brought and that the receiver must close.
/// Returns whether it has also brought arrays of descriptors, which the driver closes in the thread
/// that frees the request's buffer.
bool for_each_descriptor(const binder::ParcelView& request, const std::function<void(int)>& visit);

} // namespace condroid::manager
