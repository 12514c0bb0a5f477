// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "binder/status.h"

#include <bit>
#include <functional>
#include <linux/android/binder.h>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace condroid::binder {

class Binder;
class Device;
using BinderRef = std::shared_ptr<Binder>;

/// The content of a transaction. It owns nothing, and need not be well formed.
struct ParcelView {
    std::span<const std::byte> data;
    std::span<const binder_size_t> offsets;
    /// The object at each offset, if the parcel was written in this process. A file descriptor's
    /// is null.
    std::span<const BinderRef> objects;
};

/// Calls `visit` with each descriptor that a request has brought and that the receiver must close.
/// Returns whether it has also brought arrays of descriptors, which the driver closes in the thread
/// that frees the request's buffer.
bool for_each_descriptor(const ParcelView& request, const std::function<void(int)>& visit);

/// Writes a parcel in Android's encoding.
class Parcel {
public:
    Parcel() = default;

    /// Writes the interface token that begins a request.
    Parcel& token(Dialect dialect, std::string_view descriptor);
    Parcel& word(std::uint32_t value);
    Parcel& int32(std::int32_t value) { return word(static_cast<std::uint32_t>(value)); }
    Parcel& uint64(std::uint64_t value);
    Parcel& int64(std::int64_t value) { return uint64(static_cast<std::uint64_t>(value)); }
    Parcel& float32(float value) { return word(std::bit_cast<std::uint32_t>(value)); }
    Parcel& float64(double value) { return uint64(std::bit_cast<std::uint64_t>(value)); }
    Parcel& boolean(bool value) { return word(value ? 1 : 0); }
    /// Writes the text as UTF-16.
    Parcel& string(std::string_view text);
    Parcel& string16(std::u16string_view text);
    Parcel& null_string() { return int32(-1); }
    /// Writes the bytes, padded with zeros to a whole word.
    Parcel& bytes(std::span<const std::byte> raw);
    /// Writes an object, or null, with no stability word.
    Parcel& object(const BinderRef& value);
    /// Writes an object, or null, and its stability word where the release has one.
    Parcel& binder(Dialect dialect, const BinderRef& value);
    Parcel& binder(Release release, const BinderRef& value, Stability stability);

    /// Writes a file descriptor, which must stay open until the parcel has been sent.
    Parcel& descriptor(int fd);

    /// Writes the status word with which a reply on an AIDL interface begins.
    Parcel& no_exception() { return word(0); }
    Parcel& exception(Exception code, std::string_view message);

    /// Writes a parcelable that is not null, whose fields `write_fields()` writes.
    template <typename Function>
    Parcel& parcelable(Function write_fields) {
        word(1);
        const std::size_t start = words_.size();
        word(0);
        write_fields();
        words_[start] = static_cast<std::uint32_t>((words_.size() - start) * sizeof words_[0]);
        return *this;
    }

    /// Empties the parcel and keeps its memory.
    void clear() noexcept;
    std::size_t size() const noexcept { return words_.size() * sizeof words_[0]; }
    ParcelView view() const noexcept {
        return {std::as_bytes(std::span(words_)), offsets_, objects_};
    }
    operator ParcelView() const noexcept { return view(); }

private:
    /// Appends zeroed room for `size` bytes and their padding.
    std::byte* grow(std::size_t size);

    std::vector<std::uint32_t> words_;
    std::vector<binder_size_t> offsets_;
    std::vector<BinderRef> objects_;
};

/// Reads a parcel. After the first failure every read gives zero, empty or null, and status()
/// tells why: check it once, after the last read.
class Reader {
public:
    Reader() = default;
    /// `device` is the one that delivered the parcel, if any did.
    explicit Reader(ParcelView parcel, Device* device = nullptr) noexcept
        : parcel_(parcel), device_(device) {}

    /// Whether the interface token is for this dialect and descriptor. If not, fails as bad_type.
    bool token(Dialect dialect, std::string_view descriptor);
    std::uint32_t word();
    std::int32_t int32() { return static_cast<std::int32_t>(word()); }
    std::uint64_t uint64();
    std::int64_t int64() { return static_cast<std::int64_t>(uint64()); }
    float float32() { return std::bit_cast<float>(word()); }
    double float64() { return std::bit_cast<double>(uint64()); }
    bool boolean() { return word() != 0; }
    /// Returns a view into the parcel, and skips the padding after it.
    std::span<const std::byte> bytes(std::size_t size);
    /// Reads a file descriptor, or gives -1. It still belongs to the parcel: see
    /// for_each_descriptor().
    int descriptor();
    std::string string();
    std::optional<std::string> nullable_string();
    /// Returns a view into the parcel. Like managers up to Android 10, it ignores the terminator.
    std::u16string_view unterminated_string16();
    /// Reads an object, or null, with no stability word.
    BinderRef object();
    /// Skips to the last object of the parcel, and reads that.
    BinderRef last_object();
    /// Reads an object, or null, and its stability word where the release has one.
    BinderRef binder(Release release, Stability* stability = nullptr);
    /// Reads the status with which a reply on an AIDL interface begins.
    Exception exception(std::string* message = nullptr);

    /// Calls `read_fields()` unless the parcelable is null, and skips the fields that it left.
    template <typename Function>
    bool parcelable(Function read_fields) {
        if (word() == 0)
            return false;
        const std::size_t start = position_;
        const std::size_t size = word();
        read_fields();
        if (size < position_ - start || size > parcel_.data.size() - start)
            fail(Status::bad_value);
        else
            position_ = start + size;
        return ok();
    }

    /// Reads the length of an array, and calls `read_element()` that many times. An array that is
    /// null or longer than `limit` is a failure.
    template <typename Function>
    void array(std::size_t limit, Function read_element) {
        const std::size_t length = word();
        if (length > limit)
            fail(Status::bad_value);
        for (std::size_t index = 0; index < length && ok(); ++index)
            read_element();
    }

    Status status() const noexcept { return status_; }
    bool ok() const noexcept { return status_ == Status::ok; }
    /// Records a failure, unless there has been an earlier one.
    void fail(Status status) noexcept { status_ = ok() ? status : status_; }
    std::size_t remaining() const noexcept { return parcel_.data.size() - position_; }
    const ParcelView& view() const noexcept { return parcel_; }

private:
    /// Returns the next `size` bytes, or null. take_plain() also refuses to run into an object.
    const std::byte* take(std::size_t size);
    const std::byte* take_plain(std::size_t size);
    std::optional<std::u16string_view> nullable_string16();

    ParcelView parcel_;
    Device* device_ = nullptr;
    std::size_t position_ = 0;
    Status status_ = Status::ok;
};

} // namespace condroid::binder
