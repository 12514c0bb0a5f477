// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

namespace condroid {

/// Silences libbpf, unless CONDROID_DEBUG is set, and keeps its first complaint for libbpf_error().
void capture_libbpf_log();

/// The failure of a libbpf call, with what libbpf said about it.
Error libbpf_error(std::string_view action, int errno_value = errno);

} // namespace condroid
