// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "binder/object.h"
#include "binder/remote.h"

#include <atomic>
#include <mutex>
#include <unordered_map>

namespace condroid::binder {

class Commands;

inline constexpr const char* default_device = "/dev/binder";
inline constexpr std::uint32_t manager_handle = 0;

/// An open binder device. Any thread may use it; a forked child may not. It must outlive every
/// Remote, Reply and Looper that came from it. Incoming calls and death notices need a Looper.
class Device {
public:
    /// Room for incoming parcels, as in libbinder.
    static constexpr std::size_t default_buffer_size = (1 << 20) - 8192;

    /// Throws Error.
    explicit Device(std::string path = default_device,
                    std::size_t buffer_size = default_buffer_size);
    ~Device();

    const std::string& path() const noexcept { return path_; }
    int fd() const noexcept { return fd_.get(); }
    /// The major and the minor number, which are the same under every path. Throws Error.
    std::uint64_t number() const;

    /// Sends anything to any handle, in one system call. A failure is the reply's status.
    Reply call(std::uint32_t handle, std::uint32_t code, ParcelView request,
               const CallOptions& options = {});

    /// The errno for which the driver has failed this thread's last call; 0 if it does not say.
    int last_error() const noexcept;

    /// Makes `object` answer on handle 0. Throws Error.
    void become_manager(std::shared_ptr<Object> object);

    /// Releases the descriptor and its mapping, and with them the place of the manager, while other
    /// threads still refer to this object. Those that wait in the driver wake up. Nothing that was
    /// received may be read afterwards, and every later exchange fails. Throws Error.
    void disconnect();
    /// Frees the buffer of a Call with keep_buffer. Only for a thread that is not a looper.
    void free_request(const void* buffer) noexcept;

    /// Takes a reference to a handle that is valid now, such as one in a parcel being read.
    std::shared_ptr<Remote> remote(std::uint32_t handle);
    /// The object that the driver knows by `cookie`, or null.
    std::shared_ptr<Object> local(binder_uintptr_t cookie);

private:
    friend class ThreadState;
    friend class Looper;
    friend class Remote;
    friend class Reply;

    struct Unmap {
        std::size_t size;
        void operator()(void* address) const noexcept;
    };
    struct Published {
        std::shared_ptr<Object> object;
        unsigned holds = 0;
    };

    /// Writes commands that bring no answer.
    void send(Commands& commands) noexcept;
    void free_buffer(binder_uintptr_t buffer, std::size_t size) noexcept;
    void put_spent_buffer(Commands& commands) noexcept;
    void forget_remote(std::uint32_t handle, Commands& commands) noexcept;
    void report_death(binder_uintptr_t cookie);
    void hold(Object& object);
    void let_go(binder_uintptr_t cookie);
    void abandon_call(ParcelView request);

    std::string path_;
    Fd fd_;
    std::unique_ptr<void, Unmap> mapping_;
    /// A small reply buffer, whose release rides on the next write of any thread.
    std::atomic<std::uintptr_t> spent_buffer_ = 0;
    std::atomic<unsigned> abandoned_calls_ = 0;

    std::mutex mutex_;
    std::uint32_t remotes_made_ = 0;
    std::unordered_map<std::uint32_t, std::weak_ptr<Remote>> remotes_;
    /// By cookie. The manager's is 0.
    std::unordered_map<binder_uintptr_t, Published> published_;
};

} // namespace condroid::binder
