// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <string_view>

namespace condroid {

/// A number beyond Unicode becomes U+FFFD.
void append_utf16(std::u16string& text, char32_t character);
/// Bytes that are not UTF-8 become U+FFFD.
std::u16string to_utf16(std::string_view text);
/// An unpaired surrogate is encoded like a character, so that to_utf16() gives it back.
std::string to_utf8(std::u16string_view text);

} // namespace condroid
