// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/hal_interfaces.h"
#include "binder/object.h"

namespace condroid::hardware {

/// Every release that has these HALs encodes their parcels alike.
inline constexpr binder::Dialect hal_dialect{binder::Release::v13, binder::Header::system};

/// The host's uids of some users of the container. One that the container does not map is -1.
struct Users {
    uid_t root;
    uid_t system;
    uid_t shell;
    uid_t cameraserver;
};

/// An object of a worker. It closes the descriptors of each call after that has been answered.
class WorkerObject : public binder::Object {
public:
    binder::Status dispatch(binder::Call& call, binder::Parcel& reply) final;

protected:
    explicit WorkerObject(std::string_view descriptor)
        : Object(descriptor, FLAT_BINDER_FLAG_ACCEPTS_FDS) {}
};

/// How a method has ended.
struct Outcome {
    Outcome(binder::Exception kind) : exception(kind) {}
    /// An error that the interface defines.
    explicit Outcome(std::int32_t error)
        : exception(binder::Exception::service_specific), code(error) {}

    binder::Exception exception;
    std::int32_t code = 0;
};

/// An object of a stable AIDL interface, which serves only the container's root and one other of
/// its users. On Android, SELinux would keep all others away.
class HalObject : public WorkerObject {
protected:
    HalObject(const android::HalInterface& interface, uid_t root, uid_t client)
        : WorkerObject(interface.descriptor), interface_(interface), root_(root),
          client_uid_(client) {}

    /// Answers a method of the interface, whose token has been read. `reply` holds the word for no
    /// exception. If the arguments cannot be read, this must change nothing, and the status of
    /// `arguments` is then sent in place of the reply.
    virtual Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                              binder::Parcel& reply) = 0;

private:
    binder::Status on_call(binder::Call& call, binder::Parcel& reply) final;

    const android::HalInterface& interface_;
    const uid_t root_;
    const uid_t client_uid_;
};

/// Begins a request to an object of the container.
binder::Parcel request_to(const android::HalInterface& interface);

/// Sends such a request, and waits for as long as the container takes. Returns whether it
/// succeeded.
bool call_back(binder::Binder& callback, std::uint32_t code, const binder::Parcel& request);

/// Like Reader::parcelable(), but null is a failure.
template <typename Function>
void read_parcelable(binder::Reader& data, Function read_fields) {
    if (!data.parcelable(read_fields))
        data.fail(binder::Status::unexpected_null);
}

/// Reads an object that must not be null.
binder::BinderRef read_callback(binder::Reader& data);

} // namespace condroid::hardware
