// SPDX-License-Identifier: Apache-2.0
// The format is described at https://source.android.com/docs/core/runtime/dex-format.
#include "android/dex.h"

#include "base/error.h"

#include <algorithm>
#include <optional>
#include <vector>

namespace condroid::android {
namespace {

/// Offsets in header_item. Each table has its size there, and its offset in the next word.
enum HeaderField : std::size_t {
    file_size = 0x20,
    endian_tag = 0x28,
    string_ids = 0x38,
    type_ids = 0x40,
    field_ids = 0x50,
    class_defs = 0x60,
    header_end = 0x70,
};

/// Offsets in class_def_item.
enum ClassField : std::size_t {
    class_idx = 0,
    access_flags = 4,
    class_data_off = 24,
    static_values_off = 28,
    class_def_end = 32,
};

/// The types of encoded_value that need a case of their own.
enum ValueType : unsigned {
    value_int = 0x04,
    value_string = 0x17,
    value_array = 0x1c,
    value_annotation = 0x1d,
    value_null = 0x1e,
    value_boolean = 0x1f,
};

constexpr std::uint32_t little_endian = 0x12345678;
constexpr std::uint32_t static_final = 0x08 | 0x10;
constexpr std::uint32_t interface_flag = 0x200;
/// From this version on, further dex files may follow the first, and share its data.
constexpr std::string_view container_version = "041";
/// No longer string is of interest, even as the name of a class that a build has renamed.
constexpr std::size_t longest_string = 4 * Interfaces::max_name;

constexpr std::string_view stub_suffix = "$Stub;";
constexpr std::string_view constant_prefix = "TRANSACTION_";

Error malformed(std::string_view cause) {
    return {"the dex file is malformed: " + std::string(cause),
            "correct that in the container's image"};
}

/// Checks each read against the file's end. It also counts what is read, because any number of
/// items may point at the same large one.
class Bytes {
public:
    explicit Bytes(std::string_view bytes)
        : bytes_(bytes), budget_(4 * std::uint64_t{bytes.size()} + (1 << 20)) {}

    std::string_view at(std::uint64_t offset, std::size_t size) {
        if (offset > bytes_.size() || size > bytes_.size() - offset)
            throw malformed("an item lies beyond its end");
        charge(size);
        return bytes_.substr(offset, size);
    }

    std::uint64_t number(std::uint64_t offset, std::size_t size = 4) {
        const std::string_view digits = at(offset, size);
        std::uint64_t value = 0;
        for (std::size_t index = 0; index < size; ++index)
            value |= std::uint64_t{static_cast<unsigned char>(digits[index])} << 8 * index;
        return value;
    }

    /// Moves `offset` past the number.
    std::uint32_t uleb128(std::uint64_t& offset) {
        std::uint32_t value = 0;
        for (unsigned shift = 0; shift < 32; shift += 7) {
            const auto byte = static_cast<std::uint32_t>(number(offset++, 1));
            value |= (byte & 0x7f) << shift;
            if (byte < 0x80)
                return value;
        }
        throw malformed("a number has more than five bytes");
    }

    /// Returns at most `longest_string` bytes.
    std::string_view c_string(std::uint64_t offset) {
        at(offset, 1);
        std::string_view text = bytes_.substr(offset, longest_string);
        text = text.substr(0, text.find('\0'));
        charge(text.size());
        return text;
    }

private:
    void charge(std::size_t size) {
        if (size > budget_)
            throw malformed("its items overlap");
        budget_ -= size;
    }

    std::string_view bytes_;
    std::uint64_t budget_;
};

/// One dex file, whose header lies at some offset of the bytes.
class Dex {
public:
    Dex(Bytes& bytes, std::uint64_t header)
        : bytes_(bytes), strings_(table_at(header + string_ids, 4)),
          types_(table_at(header + type_ids, 4)), fields_(table_at(header + field_ids, 8)),
          classes_(table_at(header + class_defs, class_def_end)) {}

    void read(Interfaces& interfaces);

private:
    struct Table {
        std::uint64_t count;
        std::uint64_t offset;
        std::size_t item_size;

        std::uint64_t operator[](std::uint64_t index) const {
            if (index >= count)
                throw malformed("an index lies beyond its table");
            return offset + index * item_size;
        }
    };

    /// A static final field whose value is in the file, and is not computed by code.
    struct Constant {
        std::string_view name;
        unsigned type;
        std::uint64_t value;
    };

    Table table_at(std::uint64_t field, std::size_t item_size) {
        return {bytes_.number(field), bytes_.number(field + 4), item_size};
    }

    std::string_view string(std::uint64_t index);
    bool has_string(std::string_view wanted);
    std::string_view class_name(std::uint64_t definition);
    std::vector<Constant> constants_of(std::uint64_t definition);
    std::optional<std::string> descriptor_among(const std::vector<Constant>& constants);
    std::string descriptor_from_class_name(std::string_view name);

    Bytes& bytes_;
    Table strings_;
    Table types_;
    Table fields_;
    Table classes_;
};

std::string_view Dex::string(std::uint64_t index) {
    std::uint64_t offset = bytes_.number(strings_[index]);
    bytes_.uleb128(offset); // the length in UTF-16
    return bytes_.c_string(offset);
}

// The table is sorted.
bool Dex::has_string(std::string_view wanted) {
    for (std::uint64_t low = 0, high = strings_.count; low < high;) {
        const std::uint64_t middle = low + (high - low) / 2;
        const int order = string(middle).compare(wanted);
        if (order == 0)
            return true;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

std::string_view Dex::class_name(std::uint64_t definition) {
    return string(bytes_.number(types_[bytes_.number(definition + class_idx)]));
}

// The static fields and their values are two lists in the same order. The second may end early.
std::vector<Dex::Constant> Dex::constants_of(std::uint64_t definition) {
    std::uint64_t field = bytes_.number(definition + class_data_off);
    std::uint64_t value = bytes_.number(definition + static_values_off);
    if (field == 0 || value == 0)
        return {};
    const std::uint32_t count = std::min(bytes_.uleb128(field), bytes_.uleb128(value));
    if (count > Interfaces::max_methods)
        throw malformed("a class has too many fields");
    for (int other_lists = 3; other_lists > 0; --other_lists)
        bytes_.uleb128(field);

    std::vector<Constant> constants;
    std::uint64_t field_index = 0;
    for (std::uint32_t left = count; left > 0; --left) {
        field_index += bytes_.uleb128(field);
        const std::uint32_t access = bytes_.uleb128(field);
        const auto head = static_cast<unsigned>(bytes_.number(value++, 1));
        const unsigned type = head & 0x1f;
        if (type == value_array || type == value_annotation)
            break; // No compiler writes these for a field.
        const std::size_t size = type == value_null || type == value_boolean ? 0 : (head >> 5) + 1;
        std::uint64_t number = bytes_.number(value, size);
        value += size;
        if (type == value_int && size < 4 && number >> (8 * size - 1) != 0)
            number |= ~std::uint64_t{0} << 8 * size;
        if ((access & static_final) == static_final)
            constants.push_back({string(bytes_.number(fields_[field_index] + 4)), type, number});
    }
    return constants;
}

std::optional<std::string> Dex::descriptor_among(const std::vector<Constant>& constants) {
    for (const Constant& constant : constants)
        if (constant.name == "DESCRIPTOR" && constant.type == value_string)
            return std::string(string(constant.value));
    return std::nullopt;
}

// A build may put a prefix before the package of a stable interface, and rewrites every string that
// looks like its name. To escape that, the generated code spells the descriptor `a$b$IFoo`, and
// replaces the dollar signs when it runs.
std::string Dex::descriptor_from_class_name(std::string_view name) {
    std::string descriptor(name);
    std::replace(descriptor.begin(), descriptor.end(), '/', '$');
    for (std::size_t start = 0; start < name.size(); ++start) {
        const bool begins_package = (start == 0 || name[start - 1] == '/') &&
                                    name.find('/', start) != std::string_view::npos;
        if (begins_package && has_string(std::string_view(descriptor).substr(start))) {
            descriptor.erase(0, start);
            break;
        }
    }
    std::replace(descriptor.begin(), descriptor.end(), '$', '.');
    return descriptor;
}

// DESCRIPTOR is a field of the stub up to Android 11, and of the interface from 12 on. A class
// comes after the interfaces that it implements, so one pass has seen the interface in time.
void Dex::read(Interfaces& interfaces) {
    std::map<std::string_view, std::uint64_t> java_interfaces;
    for (std::uint64_t index = 0; index < classes_.count; ++index) {
        const std::uint64_t definition = classes_[index];
        const std::string_view name = class_name(definition);
        if (!name.starts_with('L') || !name.ends_with(';'))
            continue;
        if (bytes_.number(definition + access_flags) & interface_flag &&
            java_interfaces.size() < Interfaces::max_methods)
            java_interfaces.emplace(name.substr(1, name.size() - 2), definition);
        if (!name.ends_with(stub_suffix))
            continue;

        const std::string_view outer = name.substr(1, name.size() - 1 - stub_suffix.size());
        const std::vector<Constant> constants = constants_of(definition);
        std::optional<std::string> descriptor = descriptor_among(constants);
        if (const auto found = java_interfaces.find(outer);
            !descriptor && found != java_interfaces.end())
            descriptor = descriptor_among(constants_of(found->second));
        if (!descriptor)
            descriptor = descriptor_from_class_name(outer);

        // A field that code fills in has 0 here, which is no method's code.
        for (const Constant& constant : constants)
            if (constant.name.starts_with(constant_prefix) && constant.type == value_int &&
                constant.value != 0)
                interfaces.add(*descriptor, static_cast<std::uint32_t>(constant.value),
                               constant.name.substr(constant_prefix.size()));
    }
}

} // namespace

void read_dex(std::string_view content, Interfaces& interfaces) {
    Bytes bytes(content);
    for (std::uint64_t header = 0;;) {
        if (!content.substr(header).starts_with("dex\n"))
            throw malformed("it does not begin with 'dex'");
        const std::uint64_t size = bytes.number(header + file_size);
        if (bytes.number(header + endian_tag) != little_endian)
            throw malformed("it is not little-endian");
        if (size < header_end || size > content.size() - header)
            throw malformed("its size is not the one in its header");
        Dex(bytes, header).read(interfaces);
        if (bytes.at(header + 4, 3) < container_version || header + size == content.size())
            return;
        header += size;
    }
}

} // namespace condroid::android
