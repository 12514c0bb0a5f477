// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

/// Android's camera_metadata: a header, a table of entries, and the values that do not fit into
/// their entries. An entry has a tag and an array of values of one type.
namespace condroid::hardware::camera_metadata {

enum class Type : std::uint8_t { byte, int32, float32, int64, float64, rational };

struct Rational {
    std::int32_t numerator;
    std::int32_t denominator;
};

template <typename T>
consteval Type type_of() {
    if constexpr (std::is_enum_v<T>)
        return type_of<std::underlying_type_t<T>>();
    else if constexpr (std::is_same_v<T, std::uint8_t>)
        return Type::byte;
    else if constexpr (std::is_same_v<T, std::int32_t>)
        return Type::int32;
    else if constexpr (std::is_same_v<T, float>)
        return Type::float32;
    else if constexpr (std::is_same_v<T, std::int64_t>)
        return Type::int64;
    else {
        static_assert(std::is_same_v<T, Rational>);
        return Type::rational;
    }
}

/// A tag whose values have the type T.
template <typename T>
struct Tag {
    std::int32_t number;
};

/// Collects entries in any order. Each tag may be added once.
class Writer {
public:
    template <typename T>
    void add(Tag<T> tag, const std::vector<T>& values) {
        add(tag.number, type_of<T>(), std::as_bytes(std::span(values)));
    }
    template <typename T>
    void add(Tag<T> tag, std::initializer_list<std::type_identity_t<T>> values) {
        add(tag.number, type_of<T>(), std::as_bytes(std::span(values)));
    }

    /// The numbers of the tags that were added, in ascending order.
    std::vector<std::int32_t> tags() const;
    /// The metadata is sorted and has no spare capacity.
    std::vector<std::byte> bytes() const;
    /// Where bytes() has the values of a tag that was added.
    template <typename T>
    std::size_t offset_of(Tag<T> tag) const {
        return offset_of(tag.number);
    }

private:
    std::size_t offset_of(std::int32_t tag) const;
    /// The offset in the table of the first entry whose tag is not below `tag`.
    std::size_t place_of(std::int32_t tag) const;
    void add(std::int32_t tag, Type type, std::span<const std::byte> values);

    std::vector<std::byte> table_;
    std::vector<std::byte> data_;
};

/// A view of metadata that may be hostile and may have any alignment. Every access is checked
/// anew, so the bytes may also change while they are read.
class Reader {
public:
    /// A request with every tag that Android defines takes a small part of this.
    static constexpr std::size_t max_bytes = 256 << 10;

    /// Returns nothing unless the header and all entries are well formed.
    static std::optional<Reader> open(std::span<const std::byte> bytes);

    /// Leaves `values` as they are unless the tag has exactly that many, of the right type.
    template <typename T, std::size_t count>
    void read(Tag<T> tag, std::array<T, count>& values) const {
        copy_if_same_size(find(tag.number, type_of<T>()), values);
    }
    template <typename T>
    void read(Tag<T> tag, T& value) const {
        copy_if_same_size(find(tag.number, type_of<T>()), value);
    }

private:
    Reader(std::span<const std::byte> table, std::span<const std::byte> data)
        : table_(table), data_(data) {}

    std::span<const std::byte> find(std::int32_t tag, Type type) const;

    template <typename T>
    static void copy_if_same_size(std::span<const std::byte> from, T& to) {
        if (from.size() == sizeof to)
            std::memcpy(&to, from.data(), sizeof to);
    }

    std::span<const std::byte> table_;
    std::span<const std::byte> data_;
};

} // namespace condroid::hardware::camera_metadata
