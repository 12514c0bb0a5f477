// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"

namespace condroid {

/// A release's methods as the BPF programs need them: a rule and the arguments for each code.
condroid_protocol method_specs_of(binder::Release release);

} // namespace condroid
