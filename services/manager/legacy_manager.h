// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/object.h"
#include "services/manager/registry.h"

namespace condroid::services {

/// The manager of Android 8 to 10. It has one error, reads a missing word as zero, and ignores
/// trailing bytes.
class LegacyManager : public binder::Object {
public:
    explicit LegacyManager(binder::Release release)
        : Object(binder::manager_descriptor), release_(release) {}

    binder::Status dispatch(binder::Call& call, binder::Parcel& reply) override;

private:
    binder::Status on_call(binder::Call& call, binder::Parcel& reply) override;

    bool look_up(binder::Call& call, binder::Parcel& reply);
    bool add(binder::Call& call, binder::Parcel& reply);
    bool list(binder::Call& call, binder::Parcel& reply);
    std::uint32_t read_priority(binder::Call& call) const;

    binder::Release release_;
    Registry registry_;
};

} // namespace condroid::services
