// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace condroid::android {

/// The names of the methods of AIDL interfaces, by descriptor and transaction code.
class Interfaces {
public:
    /// A system image has about a tenth as many.
    static constexpr std::size_t max_methods = 200'000;
    /// For a descriptor and for a method's name. The tracer copies no longer descriptor.
    static constexpr std::size_t max_name = 127;

    /// By code. A code for which the sources give different names has an empty one.
    using Methods = std::map<std::uint32_t, std::string>;
    using ByDescriptor = std::map<std::string, Methods, std::less<>>;

    /// Ignores names that are too long or are no ASCII identifiers. Throws Error at the limit.
    void add(std::string_view descriptor, std::uint32_t code, std::string_view method);
    void merge(const Interfaces& other);

    /// Returns null if the interface is not known.
    const Methods* find(std::string_view descriptor) const;
    const ByDescriptor& all() const { return interfaces_; }
    std::size_t method_count() const { return method_count_; }

private:
    void insert(Methods& methods, std::uint32_t code, std::string_view method);

    ByDescriptor interfaces_;
    std::size_t method_count_ = 0;
};

/// Whether a character can be part of an identifier in Java and in AIDL.
constexpr bool is_identifier_character(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
           c == '$';
}

} // namespace condroid::android
