// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/probe.h"
#include "bpf/condroid.h"

namespace condroid {

/// Finds the manager of a device with a ping. Nothing need be loaded, and the driver is not asked.
/// Throws Error, which is a binder::CallError if the manager does not answer or there is none.
condroid_location locate_manager(const std::string& path,
                                 binder::Timeout timeout = binder::default_probe_timeout);

} // namespace condroid
