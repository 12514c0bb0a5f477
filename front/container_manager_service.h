// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>
#include <string>

namespace condroid {

/// Serves IContainerManager for this process's container, under the name "container".
///
/// It calls `ready` with the container's id once the name is registered, and returns when `stop_fd`
/// becomes readable. Throws Error, also if the service manager ends, since the name is then lost.
void serve_container_manager(const std::string& device_path, int stop_fd,
                             const std::function<void(int id)>& ready);

} // namespace condroid
