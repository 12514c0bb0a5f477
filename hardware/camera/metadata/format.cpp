// SPDX-License-Identifier: Apache-2.0
#include "hardware/camera/metadata/format.h"

#include <cstddef>

namespace condroid::hardware::camera_metadata {
namespace {

using Bytes = std::span<const std::byte>;

constexpr std::uint32_t format_version = 1;
constexpr std::uint32_t sorted_flag = 1;
constexpr std::uint64_t no_vendor = ~std::uint64_t{0};
constexpr std::size_t data_alignment = 8;
/// The size of one value of each Type.
constexpr std::array<std::size_t, 6> value_sizes{1, 4, 4, 8, 8, 8};

std::size_t size_of(Type type) {
    return value_sizes[static_cast<std::size_t>(type)];
}

struct Header {
    std::uint32_t size;
    std::uint32_t version;
    std::uint32_t flags;
    std::uint32_t entry_count;
    std::uint32_t entry_capacity;
    std::uint32_t entries_start;
    std::uint32_t data_count;
    std::uint32_t data_capacity;
    std::uint32_t data_start;
    std::uint32_t padding;
    std::uint64_t vendor;
};
static_assert(sizeof(Header) == 48);

struct Entry {
    bool has_known_type() const { return static_cast<std::size_t>(type) < value_sizes.size(); }
    std::uint64_t values_size() const { return std::uint64_t{count} * size_of(type); }
    bool holds_values() const { return values_size() <= sizeof payload; }

    std::int32_t tag;
    std::uint32_t count;
    /// The values themselves if they fit, or else their offset in the data.
    std::uint32_t payload;
    Type type;
    std::array<std::uint8_t, 3> reserved;
};
static_assert(sizeof(Entry) == 16);

template <typename T>
T load(Bytes bytes, std::size_t at) {
    T value;
    std::memcpy(&value, bytes.data() + at, sizeof value);
    return value;
}

template <typename T>
Bytes bytes_of(const T& value) {
    return std::as_bytes(std::span(&value, 1));
}

/// The values of an entry that was loaded from the start of `place`, if it is well formed.
std::optional<Bytes> values_of(const Entry& entry, Bytes place, Bytes data) {
    if (!entry.has_known_type())
        return std::nullopt;
    const std::uint64_t size = entry.values_size();
    if (entry.holds_values())
        return place.subspan(offsetof(Entry, payload), size);
    if (entry.payload % data_alignment != 0 || entry.payload + size > data.size())
        return std::nullopt;
    return data.subspan(entry.payload, size);
}

} // namespace

void Writer::add(std::int32_t tag, Type type, Bytes values) {
    const auto count = static_cast<std::uint32_t>(values.size() / size_of(type));
    Entry entry{.tag = tag, .count = count, .type = type};
    if (!entry.holds_values()) {
        entry.payload = data_.size();
        data_.insert(data_.end(), values.begin(), values.end());
        data_.resize((data_.size() + data_alignment - 1) / data_alignment * data_alignment);
    } else if (!values.empty()) {
        std::memcpy(&entry.payload, values.data(), values.size());
    }
    const Bytes packed = bytes_of(entry);
    table_.insert(table_.begin() + place_of(tag), packed.begin(), packed.end());
}

std::size_t Writer::place_of(std::int32_t tag) const {
    std::size_t at = 0;
    while (at < table_.size() && load<Entry>(table_, at).tag < tag)
        at += sizeof(Entry);
    return at;
}

std::size_t Writer::offset_of(std::int32_t tag) const {
    const std::size_t at = place_of(tag);
    const auto entry = load<Entry>(table_, at);
    return sizeof(Header) +
           (entry.holds_values() ? at + offsetof(Entry, payload) : table_.size() + entry.payload);
}

std::vector<std::int32_t> Writer::tags() const {
    std::vector<std::int32_t> numbers;
    for (std::size_t at = 0; at < table_.size(); at += sizeof(Entry))
        numbers.push_back(load<Entry>(table_, at).tag);
    return numbers;
}

std::vector<std::byte> Writer::bytes() const {
    Header header{.version = format_version, .flags = sorted_flag, .vendor = no_vendor};
    header.entry_count = header.entry_capacity = table_.size() / sizeof(Entry);
    header.entries_start = sizeof header;
    header.data_count = header.data_capacity = data_.size();
    header.data_start = header.entries_start + table_.size();
    header.size = header.data_start + data_.size();

    std::vector<std::byte> whole;
    whole.reserve(header.size);
    for (const Bytes part : {bytes_of(header), Bytes(table_), Bytes(data_)})
        whole.insert(whole.end(), part.begin(), part.end());
    return whole;
}

std::optional<Reader> Reader::open(Bytes bytes) {
    if (bytes.size() < sizeof(Header) || bytes.size() > max_bytes)
        return std::nullopt;
    const auto header = load<Header>(bytes, 0);
    const std::uint64_t entries_end =
        header.entries_start + std::uint64_t{header.entry_capacity} * sizeof(Entry);
    const std::uint64_t data_end = std::uint64_t{header.data_start} + header.data_capacity;
    if (header.version != format_version || header.entry_count > header.entry_capacity ||
        header.data_count > header.data_capacity || header.entries_start < sizeof header ||
        entries_end > header.data_start || header.data_start % data_alignment != 0 ||
        data_end > header.size || header.size > bytes.size())
        return std::nullopt;

    const Bytes table = bytes.subspan(header.entries_start, header.entry_count * sizeof(Entry));
    const Bytes data = bytes.subspan(header.data_start, header.data_count);
    for (Bytes rest = table; !rest.empty(); rest = rest.subspan(sizeof(Entry)))
        if (!values_of(load<Entry>(rest, 0), rest, data))
            return std::nullopt;
    return Reader(table, data);
}

Bytes Reader::find(std::int32_t tag, Type type) const {
    for (Bytes rest = table_; !rest.empty(); rest = rest.subspan(sizeof(Entry)))
        if (const auto entry = load<Entry>(rest, 0); entry.tag == tag && entry.type == type)
            return values_of(entry, rest, data_).value_or(Bytes{});
    return {};
}

} // namespace condroid::hardware::camera_metadata
