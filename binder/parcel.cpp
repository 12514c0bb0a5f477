// SPDX-License-Identifier: Apache-2.0
#include "binder/parcel.h"

#include "base/utf16.h"
#include "binder/device.h"

#include <algorithm>
#include <cstring>

namespace condroid::binder {
namespace {

constexpr std::size_t word_size = sizeof(std::uint32_t);
/// Room for a token and a long service name, so that most parcels allocate once.
constexpr std::size_t usual_words = 96;
constexpr std::uint32_t strict_mode_gather = 0x80000000;
constexpr std::uint32_t strict_mode_gather_before_10 = 0x400000;
constexpr std::int32_t no_work_source = -1;

constexpr std::size_t padded(std::size_t size) {
    return (size + word_size - 1) & ~(word_size - 1);
}

} // namespace

bool for_each_descriptor(const ParcelView& request, const std::function<void(int)>& visit) {
    bool has_arrays = false;
    for (const binder_size_t offset : request.offsets) {
        // No kind of object is smaller than this one.
        binder_fd_object object{};
        if (offset + sizeof object <= request.data.size())
            std::memcpy(&object, &request.data[offset], sizeof object);
        if (object.hdr.type == BINDER_TYPE_FD)
            visit(static_cast<int>(object.fd));
        has_arrays |= object.hdr.type == BINDER_TYPE_FDA;
    }
    return has_arrays;
}

std::byte* Parcel::grow(std::size_t size) {
    const std::size_t start = words_.size();
    words_.reserve(usual_words);
    words_.resize(start + padded(size) / word_size);
    return reinterpret_cast<std::byte*>(words_.data() + start);
}

Parcel& Parcel::token(Dialect dialect, std::string_view descriptor) {
    const unsigned words = row_of(dialect.release).token_words;
    word(words > 1 ? strict_mode_gather : strict_mode_gather_before_10);
    if (words > 1)
        int32(no_work_source);
    if (words > 2)
        word(static_cast<std::uint32_t>(dialect.header));
    return string(descriptor);
}

Parcel& Parcel::word(std::uint32_t value) {
    words_.reserve(usual_words);
    words_.push_back(value);
    return *this;
}

Parcel& Parcel::uint64(std::uint64_t value) {
    return word(static_cast<std::uint32_t>(value)).word(static_cast<std::uint32_t>(value >> 32));
}

Parcel& Parcel::string(std::string_view text) {
    if (std::any_of(text.begin(), text.end(), [](char c) { return c & 0x80; }))
        return string16(to_utf16(text));
    word(static_cast<std::uint32_t>(text.size()));
    std::byte* unit = grow((text.size() + 1) * sizeof(char16_t));
    for (const char16_t c : text) {
        std::memcpy(unit, &c, sizeof c);
        unit += sizeof c;
    }
    return *this;
}

Parcel& Parcel::string16(std::u16string_view text) {
    const auto raw = std::as_bytes(std::span(text));
    word(static_cast<std::uint32_t>(text.size()));
    std::copy(raw.begin(), raw.end(), grow(raw.size() + sizeof(char16_t)));
    return *this;
}

Parcel& Parcel::bytes(std::span<const std::byte> raw) {
    std::copy(raw.begin(), raw.end(), grow(raw.size()));
    return *this;
}

Parcel& Parcel::object(const BinderRef& value) {
    flat_binder_object flat{.hdr = {BINDER_TYPE_BINDER}};
    if (value) {
        flat = value->flatten();
        offsets_.push_back(size());
        objects_.push_back(value);
    }
    return bytes(std::as_bytes(std::span(&flat, 1)));
}

Parcel& Parcel::binder(Dialect dialect, const BinderRef& value) {
    return binder(dialect.release, value,
                  dialect.header == Header::vendor ? Stability::vendor : Stability::system);
}

Parcel& Parcel::binder(Release release, const BinderRef& value, Stability stability) {
    object(value);
    if (row_of(release).stability_word)
        word(encode_stability(release, value ? stability : Stability::undeclared));
    return *this;
}

Parcel& Parcel::descriptor(int fd) {
    binder_fd_object flat{.hdr = {BINDER_TYPE_FD}};
    flat.fd = static_cast<std::uint32_t>(fd);
    offsets_.push_back(size());
    objects_.emplace_back();
    return bytes(std::as_bytes(std::span(&flat, 1)));
}

Parcel& Parcel::exception(Exception code, std::string_view message) {
    constexpr std::uint32_t no_stack_trace = 0;
    return int32(static_cast<std::int32_t>(code)).string(message).word(no_stack_trace);
}

void Parcel::clear() noexcept {
    words_.clear();
    offsets_.clear();
    objects_.clear();
}

// These two are inlined, since every word of every parcel is read through them.
[[gnu::always_inline]] inline const std::byte* Reader::take(std::size_t size) {
    if (size > remaining() || padded(size) > remaining())
        fail(Status::not_enough_data);
    if (!ok())
        return nullptr;
    return parcel_.data.data() + std::exchange(position_, position_ + padded(size));
}

[[gnu::always_inline]] inline const std::byte* Reader::take_plain(std::size_t size) {
    for (const binder_size_t offset : parcel_.offsets)
        if (offset < position_ + size && position_ < offset + sizeof(flat_binder_object))
            fail(Status::refused);
    return take(size);
}

bool Reader::token(Dialect dialect, std::string_view descriptor) {
    const unsigned words = row_of(dialect.release).token_words;
    std::uint32_t last = 0;
    for (unsigned count = 0; count < words; ++count)
        last = word();
    const std::u16string_view given = unterminated_string16();
    // Every request's token is compared, so this takes no branch for each unit.
    unsigned difference = given.size() != descriptor.size();
    if (difference == 0)
#pragma GCC unroll 8
        for (std::size_t at = 0; at < given.size(); ++at)
            difference |= given[at] ^ static_cast<unsigned char>(descriptor[at]);
    if ((words > 2 && last != static_cast<std::uint32_t>(dialect.header)) || difference != 0)
        status_ = Status::bad_type;
    return ok();
}

std::uint32_t Reader::word() {
    std::uint32_t value = 0;
    if (const std::byte* raw = take_plain(sizeof value))
        std::memcpy(&value, raw, sizeof value);
    return value;
}

std::uint64_t Reader::uint64() {
    const std::uint64_t low = word();
    return std::uint64_t{word()} << 32 | low;
}

std::span<const std::byte> Reader::bytes(std::size_t size) {
    const std::byte* raw = take_plain(size);
    return {raw, raw ? size : 0};
}

// The driver has installed a descriptor only for an object that is listed.
int Reader::descriptor() {
    const bool listed = std::ranges::count(parcel_.offsets, position_) > 0;
    binder_fd_object flat{};
    if (const std::byte* raw = take(sizeof flat))
        std::memcpy(&flat, raw, sizeof flat);
    if (!listed || flat.hdr.type != BINDER_TYPE_FD)
        fail(Status::bad_type);
    return ok() ? static_cast<int>(flat.fd) : -1;
}

std::optional<std::u16string_view> Reader::nullable_string16() {
    const std::int32_t length = int32();
    if (length < 0)
        return std::nullopt;
    const auto units = static_cast<std::size_t>(length);
    if (units >= remaining() / sizeof(char16_t)) {
        fail(Status::unexpected_null);
        return std::nullopt;
    }
    const std::byte* raw = take_plain((units + 1) * sizeof(char16_t));
    if (!raw)
        return std::nullopt;
    return std::u16string_view(reinterpret_cast<const char16_t*>(raw), units);
}

std::u16string_view Reader::unterminated_string16() {
    const auto units = nullable_string16();
    if (!units)
        fail(Status::unexpected_null);
    return units.value_or(u"");
}

std::optional<std::string> Reader::nullable_string() {
    const auto units = nullable_string16();
    if (units && *(units->data() + units->size()) != 0)
        fail(Status::unexpected_null);
    if (!units || !ok())
        return std::nullopt;
    return to_utf8(*units);
}

std::string Reader::string() {
    std::optional<std::string> text = nullable_string();
    if (!text)
        fail(Status::unexpected_null);
    return std::move(text).value_or("");
}

BinderRef Reader::object() {
    const auto listed = std::find(parcel_.offsets.begin(), parcel_.offsets.end(), position_);
    const auto index = static_cast<std::size_t>(listed - parcel_.offsets.begin());
    flat_binder_object flat{};
    const std::byte* raw = take(sizeof flat);
    if (!raw)
        return nullptr;
    std::memcpy(&flat, raw, sizeof flat);

    BinderRef value;
    if (listed == parcel_.offsets.end()) {
        // The driver has not checked these bytes as an object, so only null is valid here.
        if (flat.hdr.type == BINDER_TYPE_BINDER && flat.binder == 0 && flat.cookie == 0)
            return nullptr;
    } else if (index < parcel_.objects.size()) {
        value = parcel_.objects[index];
    } else if (device_ && flat.hdr.type == BINDER_TYPE_HANDLE) {
        value = device_->remote(flat.handle);
    } else if (device_ && flat.hdr.type == BINDER_TYPE_BINDER) {
        value = device_->local(flat.cookie);
    }
    if (!value)
        fail(Status::bad_type);
    return value;
}

BinderRef Reader::last_object() {
    if (parcel_.offsets.empty())
        return nullptr;
    position_ = static_cast<std::size_t>(parcel_.offsets.back());
    return object();
}

BinderRef Reader::binder(Release release, Stability* stability) {
    BinderRef value = object();
    if (!row_of(release).stability_word)
        return value;
    const std::optional<Stability> level = decode_stability(release, word());
    if (!level || (level == Stability::undeclared) != (value == nullptr))
        fail(Status::bad_type);
    else if (stability)
        *stability = *level;
    return ok() ? value : nullptr;
}

Exception Reader::exception(std::string* message) {
    const auto code = static_cast<Exception>(int32());
    if (code != Exception::none) {
        std::string text = nullable_string().value_or("");
        word(); // The size of a stack trace.
        if (message)
            *message = std::move(text);
    }
    return code;
}

} // namespace condroid::binder
