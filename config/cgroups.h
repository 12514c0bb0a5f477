// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/config.h"

#include <filesystem>

namespace condroid {

/// Finds the cgroups that a configuration names, and creates those that it asks for. The
/// destructor removes the created ones again, unless the stored policy binds them by then.
class Cgroups {
public:
    /// In a dry run nothing is created, and bind() returns a placeholder.
    explicit Cgroups(bool dry_run) : dry_run_(dry_run) {}
    Cgroups(const Cgroups&) = delete;
    Cgroups& operator=(const Cgroups&) = delete;
    ~Cgroups();

    Binding bind(const Config::ContainerEntry& entry);

private:
    void create(const std::filesystem::path& folder);

    bool dry_run_;
    std::vector<std::filesystem::path> created_;
};

} // namespace condroid
