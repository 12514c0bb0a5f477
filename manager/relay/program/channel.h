// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <linux/android/binder.h>
#include <span>
#include <vector>

namespace condroid::relay {

/// The bytes and the objects' offsets of a transaction, which the driver has checked.
std::span<const std::byte> data_of(const binder_transaction_data& record);
std::span<const binder_size_t> offsets_of(const binder_transaction_data& record);
/// A record that refers to these.
binder_transaction_data record_of(std::span<const std::byte> data,
                                  std::span<const binder_size_t> offsets = {});

/// One thread's stream of commands to and from the driver. A relay does not use binder/'s classes:
/// it passes parcels on without parsing or copying them, and every page of it is paid per client.
class Channel {
public:
    /// Handles what the driver sends of its own accord: calls, references and death notices.
    class Handler {
    public:
        virtual ~Handler() = default;
        /// Returns false for a command that it does not know, whose payload is then skipped.
        virtual bool handle(Channel& channel, std::uint32_t command) = 0;
    };

    struct Outcome {
        /// BR_REPLY, BR_TRANSACTION_COMPLETE, BR_DEAD_REPLY or BR_FAILED_REPLY.
        std::uint32_t event = 0;
        /// After BR_REPLY, the caller must free its buffer.
        binder_transaction_data reply{};
    };

    Channel(int device, Handler& handler) : device_(device), handler_(handler) {}

    /// Queues a command. It is written no later than the next read.
    template <typename... Payload>
    void put(std::uint32_t command, const Payload&... payload) {
        if (const std::size_t size = ((queued_ + sizeof command) + ... + sizeof payload);
            size > output_.size())
            output_.resize(2 * size);
        append(&command, sizeof command);
        (append(&payload, sizeof payload), ...);
    }
    void free(const binder_transaction_data& record) {
        put(BC_FREE_BUFFER, record.data.ptr.buffer);
    }
    void flush() { transfer(false); }

    /// The payload of the command that is being handled.
    template <typename Payload>
    Payload take() {
        Payload payload;
        std::memcpy(&payload, input_.data() + position_, sizeof payload);
        position_ += sizeof payload;
        return payload;
    }

    /// Calls that are nested in this one are handled meanwhile, on this thread.
    Outcome call(std::uint32_t handle, binder_transaction_data request);
    void reply(const binder_transaction_data& record);
    /// After a call has failed: false if the driver gives another cause than a full buffer.
    bool receiver_may_be_full() const;
    [[noreturn]] void serve();

private:
    void append(const void* bytes, std::size_t size) {
        std::memcpy(output_.data() + queued_, bytes, size);
        queued_ += size;
    }
    void transfer(bool read);
    std::uint32_t next_command();
    void dispatch(std::uint32_t command);
    Outcome await(bool wants_reply);

    int device_;
    Handler& handler_;
    std::vector<std::byte> output_;
    std::size_t queued_ = 0;
    alignas(8) std::array<std::byte, 256> input_{};
    std::size_t size_ = 0;
    std::size_t position_ = 0;
};

} // namespace condroid::relay
