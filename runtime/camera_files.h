// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

/// What is mounted in a container with a camera. `pid` is its first process, which has not run yet.
/// These functions throw Error.
namespace condroid::runtime {

/// Puts our module in place of the image's software gralloc, in each word size that has one.
/// Returns whether there was any.
bool extend_allocator(int pid, const Fd& root);

/// Does nothing if the image has media profiles.
void add_media_profiles(int pid, const Fd& root);

} // namespace condroid::runtime
