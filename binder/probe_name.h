// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string_view>

namespace condroid::binder {

/// The name that a request asks for if it only tests how the manager answers. It is valid both for
/// a service and in a manifest.
inline constexpr std::string_view probe_name = "condroid.probe.IProbe/default";

} // namespace condroid::binder
