// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/directory.h"

namespace condroid::manager {

/// The manager of Android 8 to 10. It has one error, reads a missing word as zero, and ignores
/// trailing bytes.
class LegacyManager : public binder::Object {
public:
    explicit LegacyManager(binder::Release release)
        : Object(binder::manager_descriptor), release_(release) {}

    binder::Status dispatch(binder::Call& call, binder::Parcel& reply) override;

private:
    binder::Status on_call(binder::Call& call, binder::Parcel& reply) override;

    binder::Release release_;
    Scope scope_;
    Directory directory_{scope_};
};

} // namespace condroid::manager
