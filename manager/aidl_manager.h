// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/directory.h"

namespace condroid::manager {

/// How often a manager reviews the clients of lazy services.
inline constexpr std::chrono::seconds client_review_interval{5};

/// The manager of Android 11 and later, as plain as AOSP's.
class AidlManager : public binder::Object {
public:
    explicit AidlManager(binder::Dialect dialect);

    binder::Status dispatch(binder::Call& call, binder::Parcel& reply) override;
    Directory& directory() { return directory_; }

private:
    binder::Status on_call(binder::Call& call, binder::Parcel& reply) override;

    binder::Dialect dialect_;
    Scope scope_;
    Directory directory_{scope_};
};

} // namespace condroid::manager
