// SPDX-License-Identifier: Apache-2.0
#pragma once

namespace condroid::manager {

/// Tells systemd, if that has started this process as Type=notify, that it now answers.
void announce_readiness();

} // namespace condroid::manager
