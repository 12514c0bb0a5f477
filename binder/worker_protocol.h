// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <linux/android/binder.h>

/// How a container's worker registers its services with `manager --containers`. It does so before
/// the container's init has entered its root, when the container's release is not known. A worker
/// outlives a manager, so a later one must go on answering this.
namespace condroid::binder {

/// The request holds a name and an object. The reply holds an object of the manager's, by whose
/// death the worker knows that it has to register again.
///
/// Root on the host may send it with nothing in it. A manager that serves workers then replies
/// with this code.
inline constexpr std::uint32_t worker_code = B_PACK_CHARS('_', 'C', 'H', 'W');

} // namespace condroid::binder
