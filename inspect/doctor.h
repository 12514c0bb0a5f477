// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "loader/status.h"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace condroid {

struct Finding {
    enum class Level {
        ok,
        skipped, ///< an earlier error kept it from being checked
        warning,
        error, ///< a container cannot start, or cannot get its own service names
    };

    std::string check; ///< part of the JSON output
    std::optional<std::string> device;
    Level level = Level::ok;
    std::string message;
    std::string fix; ///< only a warning or an error has one
};
const char* to_string(Finding::Level level);

/// Collects findings. A check throws Error, or returns a message that says what is in order.
class Report {
public:
    using Check = std::function<std::string()>;

    /// Sets the device that the following checks are about.
    void set_device(std::optional<std::string> device) { device_ = std::move(device); }

    /// `possible` is whether the checks that this one builds on have passed. Returns whether
    /// this one has.
    bool run(const char* name, Finding::Level severity, const Check& check, bool possible = true) {
        Finding finding{name, device_, Finding::Level::skipped, "not checked"};
        try {
            if (possible)
                finding = {name, device_, Finding::Level::ok, check()};
        } catch (const Error& error) {
            finding = {name, device_, severity, error.what(), error.fix()};
        }
        return findings.emplace_back(std::move(finding)).level == Finding::Level::ok;
    }

    std::vector<Finding> findings;

private:
    std::optional<std::string> device_;
};

/// Runs every check, and changes nothing. With no devices, it checks those that are loaded, or else
/// /dev/binder.
std::vector<Finding> examine(const std::vector<std::string>& devices);

/// Throws Error unless each loaded device has a manager that answers, and that containers reach.
void require_ready(const Status& status);

} // namespace condroid
