// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>
#include <string>

namespace condroid {

/// The name that the user of an engine knows an OCI container by, or "" if neither its annotations
/// nor its bundle tell. `id` is the runtime's. It never throws, since a name is only for display.
std::string engine_name_of(const std::string& id, const std::string& bundle,
                           const std::function<std::string(const char*)>& annotation);

} // namespace condroid
