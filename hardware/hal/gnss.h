// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/inputs.h"
#include "hardware/hal/hal_object.h"

#include <condition_variable>

namespace condroid::hardware {

/// android.hardware.gnss.IGnss. It has one client at a time.
///
/// The client's callbacks are two-way, and do not return while its container is frozen. A call that
/// timed out would stay in the client's buffer, and many would fill that. So each client has a
/// thread of its own, which waits for as long as a call takes, and which nothing else waits for.
class Gnss final : public HalObject {
public:
    /// Further clients are refused while this many threads wait for earlier ones.
    static constexpr unsigned max_threads = 8;

    Gnss(Inputs& inputs, const Users& users)
        : HalObject(android::IGnss, users.root, users.system), inputs_(inputs) {}

private:
    struct Client {
        binder::BinderRef callback;
        binder::DeathWatch watch;
        /// Whether it has been told the receiver's capabilities.
        bool is_introduced = false;
    };

    /// Android asks for satellites and sentences once, also while location is turned off, and does
    /// not ask again after close().
    struct Wishes {
        bool navigating = false;
        bool satellites = false;
        bool nmea = false;
        Time interval = std::chrono::seconds(1);
    };

    Outcome on_method(std::uint32_t code, binder::Reader& arguments,
                      binder::Parcel& reply) override;
    binder::Exception set_callback(const binder::BinderRef& callback);
    binder::Exception set_position_mode(binder::Reader& arguments);
    binder::Exception set_flag(bool Wishes::*flag, bool value);
    // The caller of these two holds the lock.
    void set_client(std::shared_ptr<Client> client);
    void announce_change();

    /// The body of a client's thread.
    void serve(const std::shared_ptr<Client>& client);
    void report(binder::Binder& callback, const Wishes& wishes);

    Inputs& inputs_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::shared_ptr<Client> client_;
    Wishes wishes_;
    unsigned threads_ = 0;
};

} // namespace condroid::hardware
