// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/records.h"

#include <set>

namespace condroid::manager {

/// What tells a registry that was handed over from one that began empty, and which containers have
/// not yet recovered from the loss of the one before.
struct RegistryIdentity {
    /// That of a registry which begins now. Throws Error.
    static RegistryIdentity create();

    /// Its record also holds the front container, as the manager has last seen it.
    void save(RecordWriter& records, std::optional<int> front) const;
    /// Returns false if the record is of another kind.
    bool restore(RecordKind kind, Fields& fields, std::optional<int>& front);

    /// Random. A container's stub servicemanager exits when it changes.
    std::uint64_t id = 0;
    /// Of the manager that began the registry.
    std::uint64_t start_time = 0;
    /// The containers that used an earlier registry, until their stub starts again.
    std::set<int> orphaned;
};

} // namespace condroid::manager
