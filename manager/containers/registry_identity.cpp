// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/registry_identity.h"

#include "base/process.h"

#include <random>

namespace condroid::manager {

using namespace binder;

RegistryIdentity RegistryIdentity::create() {
    std::random_device random;
    return {std::uniform_int_distribution<std::uint64_t>(1)(random), Process::self().start_time};
}

void RegistryIdentity::save(RecordWriter& records, std::optional<int> front) const {
    records.write(RecordKind::registry_identity, [&](Parcel& parcel) {
        parcel.uint64(id);
        parcel.uint64(start_time);
        if (front)
            parcel.int32(*front);
    });
    for (const int container : orphaned)
        records.write(RecordKind::orphaned_container,
                      [&](Parcel& parcel) { parcel.int32(container); });
}

bool RegistryIdentity::restore(RecordKind kind, Fields& fields, std::optional<int>& front) {
    if (kind == RecordKind::orphaned_container) {
        orphaned.insert(fields.int32());
    } else if (kind == RecordKind::registry_identity) {
        id = fields.uint64();
        start_time = fields.uint64();
        if (fields.has_more())
            front = fields.int32();
    } else {
        return false;
    }
    return true;
}

} // namespace condroid::manager
