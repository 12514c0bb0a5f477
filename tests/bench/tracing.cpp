// SPDX-License-Identifier: Apache-2.0
#include "tests/bench/rig.h"

namespace condroid::bench {

void measure_tracing(Rig&, Report&) {}

} // namespace condroid::bench
