// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"

#include <functional>

/// A configuration that cannot be read changes nothing: the last good one stays in force, also for
/// containers that start later.
namespace condroid {

/// Keeps a copy of a configuration that has been applied, if it is the default file.
void remember_applied(const Config& config);

/// Like Config::find(). If the default file cannot be read and there is a copy, this gives the
/// fault to `complain` and returns the copy.
std::optional<Config> find_last_good(const std::optional<std::string>& path,
                                     const std::function<void(const Error&)>& complain);

/// Records why a configuration was kept from becoming the default file, or that none was.
void record_rejection(const std::optional<Error>& fault);

/// Why the configuration is not the one in force: it cannot be read, or a newer one was rejected.
std::optional<Error> config_fault(const std::optional<std::string>& path = std::nullopt);

} // namespace condroid
