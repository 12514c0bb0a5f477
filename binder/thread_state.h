// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/binder.h"

#include <array>
#include <cstring>

/// The driver's command stream. Only this folder needs it.
namespace condroid::binder {

inline binder_uintptr_t address_of(const void* pointer) noexcept {
    return reinterpret_cast<std::uintptr_t>(pointer);
}

template <typename T>
T* pointer_to(binder_uintptr_t address) noexcept {
    return reinterpret_cast<T*>(static_cast<std::uintptr_t>(address));
}

ParcelView view_of(const binder_transaction_data& record) noexcept;

/// Commands on their way to the driver.
class Commands {
public:
    Commands() noexcept {} // A defaulted constructor would clear the bytes.

    Commands& put(std::uint32_t command) noexcept { return append(command); }
    template <typename Payload>
    Commands& put(std::uint32_t command, const Payload& payload) noexcept {
        return append(command).append(payload);
    }
    void drop_first(std::size_t size) noexcept {
        size_ -= size;
        if (size_ > 0)
            std::memmove(bytes_.data(), bytes_.data() + size, size_);
    }

    const std::byte* data() const noexcept { return bytes_.data(); }
    std::size_t size() const noexcept { return size_; }

private:
    template <typename T>
    Commands& append(const T& value) noexcept {
        std::memcpy(bytes_.data() + size_, &value, sizeof value);
        size_ += sizeof value;
        return *this;
    }

    /// There is room to acknowledge a full read, free two buffers and send one transaction.
    alignas(8) std::array<std::byte, 512> bytes_;
    std::size_t size_ = 0;
};

/// When a server frees the buffer of a request.
enum class ReplyStyle {
    /// The buffer is freed in the write that carries the reply, ahead of the reply.
    free_first,
    /// The buffer is freed in a write after that of the reply.
    free_later,
    /// As free_first, but reads and writes never share a system call, and the reply is not
    /// waited for. Such replies must carry no local objects.
    write_only,
};

/// One thread's exchange with the driver, for the length of a call or the life of a looper.
class ThreadState {
public:
    explicit ThreadState(Device& device, ReplyStyle style = ReplyStyle::free_first) noexcept
        : device_(device), style_(style) {}

    Reply call(std::uint32_t handle, std::uint32_t code, ParcelView request,
               const CallOptions& options);

    void put(std::uint32_t command) noexcept { out_.put(command); }
    /// Writes what is pending.
    void flush();
    /// Waits for work and does it. Returns false if a signal or a debugger cut the wait short.
    bool serve();
    /// The two halves of serve().
    bool receive();
    void handle_rest();

private:
    using Deadline = std::optional<std::chrono::steady_clock::time_point>;

    class Sending;

    bool transfer(bool read);
    bool wait_until(std::chrono::steady_clock::time_point deadline);
    Reply await(bool wants_reply, Deadline deadline);
    template <typename T>
    T take() noexcept;
    void handle(std::uint32_t command);
    void answer(const binder_transaction_data& request);

    Device& device_;
    const ReplyStyle style_;
    Commands out_;
    alignas(8) std::array<std::byte, 256> in_;
    std::size_t in_size_ = 0;
    std::size_t in_position_ = 0;
};

} // namespace condroid::binder
