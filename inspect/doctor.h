// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace condroid {

struct Finding {
    enum class Level {
        ok,
        skipped, ///< an earlier error kept it from being checked
        warning,
        error, ///< containers cannot get their own service names
    };

    std::string check; ///< part of the JSON output
    std::optional<std::string> device;
    Level level = Level::ok;
    std::string message;
    std::string fix; ///< of a warning or an error
};
const char* to_string(Finding::Level level);

/// Runs every check, and changes nothing. No devices means those loaded, or else /dev/binder.
std::vector<Finding> examine(const std::vector<std::string>& devices);

} // namespace condroid
