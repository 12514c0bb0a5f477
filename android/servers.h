// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"
#include "binder/protocol.h"

#include <set>

namespace condroid::android {

/// A program that init starts, and that does nothing but serve these binder names.
struct Server {
    std::string program;
    std::set<std::string> names;

    bool operator==(const Server&) const = default;
};

/// Finds the servers in a system's .rc files, by their `interface aidl` lines or by the table of
/// services. A program is left out if anything else may depend on it: if it also serves HIDL, if
/// init waits for it, or if it runs for another purpose too. Throws Error.
std::vector<Server> find_servers(Root& root, binder::Release release);

} // namespace condroid::android
