// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/camera/metadata/metadata.h"

#include <cstring>
#include <doctest/doctest.h>
#include <map>

/// A reader of camera_metadata that shares no code and no number with the library.
namespace condroid::hardware::test {

enum ValueType : std::uint8_t { u8, i32, f32, i64, f64, ratio };
inline constexpr std::array<std::size_t, 6> type_sizes{1, 4, 4, 8, 8, 8};

/// The offsets of the header's fields.
enum HeaderField : std::uint8_t {
    total_size = 0,
    version = 4,
    flags = 8,
    entry_count = 12,
    entry_capacity = 16,
    entries_start = 20,
    data_count = 24,
    data_capacity = 28,
    data_start = 32,
    vendor = 40,
};
/// The offsets of an entry's fields.
enum EntryField : std::uint8_t {
    entry_tag = 0,
    number_of_values = 4,
    payload = 8,
    value_type = 12
};
inline constexpr std::size_t header_bytes = 48;
inline constexpr std::size_t entry_bytes = 16;

using Numbers = std::vector<std::int64_t>;

template <typename T = std::uint32_t>
T peek(std::span<const std::byte> bytes, std::size_t at) {
    REQUIRE(at + sizeof(T) <= bytes.size());
    T value;
    std::memcpy(&value, &bytes[at], sizeof value);
    return value;
}

struct Field {
    bool operator==(const Field&) const = default;

    ValueType type;
    /// A float is given by its bits, and a rational by both halves together.
    Numbers values;
};
using Entries = std::map<std::int64_t, Field>;

/// Requires what Android's validate_camera_metadata_structure() does, and also that the entries
/// are sorted and that no byte is spare.
inline Entries entries_of(std::span<const std::byte> bytes) {
    const std::size_t count = peek(bytes, entry_count);
    const std::size_t data = header_bytes + count * entry_bytes;
    REQUIRE(peek(bytes, total_size) == bytes.size());
    REQUIRE(peek(bytes, version) == 1);
    REQUIRE(peek(bytes, flags) == 1);
    REQUIRE(peek(bytes, entry_capacity) == count);
    REQUIRE(peek(bytes, entries_start) == header_bytes);
    REQUIRE(peek(bytes, data_start) == data);
    REQUIRE(peek(bytes, data_count) == bytes.size() - data);
    REQUIRE(peek(bytes, data_capacity) == bytes.size() - data);
    REQUIRE(peek<std::int64_t>(bytes, vendor) == -1);

    Entries entries;
    std::map<std::size_t, std::size_t> extents;
    for (std::size_t at = header_bytes; at < data; at += entry_bytes) {
        const std::int64_t tag = peek(bytes, at + entry_tag);
        REQUIRE((entries.empty() || entries.rbegin()->first < tag));
        Field& field = entries[tag] = {peek<ValueType>(bytes, at + value_type)};
        const std::size_t step = type_sizes.at(field.type);
        const std::size_t size = peek(bytes, at + number_of_values) * step;
        REQUIRE(size > 0);
        const std::size_t start = size <= 4 ? at + payload : data + peek(bytes, at + payload);
        if (size > 4)
            REQUIRE(extents.emplace(start, (size + 7) / 8 * 8).second);
        for (std::size_t value = start; value < start + size; value += step)
            field.values.push_back(step == 1   ? peek<std::uint8_t>(bytes, value)
                                   : step == 4 ? peek<std::int32_t>(bytes, value)
                                               : peek<std::int64_t>(bytes, value));
    }

    std::size_t end = data;
    for (const auto& [start, size] : extents) {
        REQUIRE(start == end);
        end += size;
    }
    REQUIRE(end == bytes.size());
    return entries;
}

struct Required {
    std::int64_t tag;
    const char* name;
    ValueType type;
    /// 0 stands for any number of values.
    std::size_t count = 1;
};

inline void check_has(const Entries& entries, std::initializer_list<Required> tags) {
    for (const Required& required : tags) {
        INFO(std::string(required.name));
        REQUIRE(entries.contains(required.tag));
        const Field& field = entries.at(required.tag);
        CHECK(field.type == required.type);
        if (required.count != 0)
            CHECK(field.values.size() == required.count);
    }
}

/// Throws if a call that must succeed has returned nothing.
template <typename T>
T must(std::optional<T> value) {
    if (!value)
        throw std::bad_optional_access();
    return std::move(*value);
}

inline Metadata template_of(std::int32_t number) {
    return must(default_settings(Channel::back_camera, number));
}

inline CaptureSettings settings_of(std::span<const std::byte> bytes) {
    return must(CaptureSettings::parse(Channel::back_camera, bytes));
}

} // namespace condroid::hardware::test
