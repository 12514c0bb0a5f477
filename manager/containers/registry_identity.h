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

    void save(RecordWriter& records) const;
    /// Returns false if the record is of another kind.
    bool restore(RecordKind kind, binder::Reader& fields);

    /// Random. A container's stub servicemanager exits when it changes.
    std::uint64_t id = 0;
    /// Of the manager that began the registry.
    std::uint64_t start_time = 0;
    /// The containers that used an earlier registry, until their stub starts again.
    std::set<int> orphaned;
};

} // namespace condroid::manager
