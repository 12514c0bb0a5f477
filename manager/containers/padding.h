// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/object.h"

namespace condroid::manager {

/// Asks the process on handle 0 for a reply of a given size, with which a ManagerDevice is set up.
/// No manager of Android's knows this code.
inline constexpr std::uint32_t padding_code = B_PACK_CHARS('_', 'C', 'P', 'D');
inline constexpr std::size_t max_padding = 16 << 10;

inline binder::Status answer_padding(binder::Call& call, binder::Parcel& reply) {
    const std::size_t size = call.data.word();
    if (!call.data.ok() || size > max_padding)
        return binder::Status::bad_value;
    reply.bytes(std::vector<std::byte>(size));
    return binder::Status::ok;
}

} // namespace condroid::manager
