// SPDX-License-Identifier: Apache-2.0
#include "base/utf16.h"

#include <bit>

namespace condroid {
namespace {

constexpr char16_t replacement = 0xfffd;
constexpr char32_t last_character = 0x10ffff;
constexpr char32_t first_paired = 0x10000;
constexpr char16_t high_surrogate = 0xd800;
constexpr char16_t low_surrogate = 0xdc00;

bool is_surrogate(char32_t unit, char16_t kind) {
    return (unit & 0xfc00) == kind;
}

char32_t take_character(std::string_view& text) {
    constexpr char32_t smallest[] = {0, 0, 0x80, 0x800, first_paired};
    const auto lead = static_cast<unsigned char>(text.front());
    const int length = std::countl_one(lead);
    text.remove_prefix(1);
    if (length == 0)
        return lead;
    if (length == 1 || length > 4)
        return replacement;
    char32_t character = lead & (0x7f >> length);
    for (int taken = 1; taken < length; ++taken) {
        if (text.empty() || (text.front() & 0xc0) != 0x80)
            return replacement;
        character = character << 6 | (text.front() & 0x3f);
        text.remove_prefix(1);
    }
    return character < smallest[length] ? replacement : character;
}

void append_character(std::string& text, char32_t character) {
    if (character < 0x80) {
        text += static_cast<char>(character);
        return;
    }
    int trail = character < 0x800 ? 1 : character < first_paired ? 2 : 3;
    text += static_cast<char>(0xff80 >> trail | character >> 6 * trail);
    while (trail-- > 0)
        text += static_cast<char>(0x80 | (character >> 6 * trail & 0x3f));
}

} // namespace

void append_utf16(std::u16string& text, char32_t character) {
    if (character > last_character) {
        text += replacement;
    } else if (character < first_paired) {
        text += static_cast<char16_t>(character);
    } else {
        text += static_cast<char16_t>(high_surrogate | (character - first_paired) >> 10);
        text += static_cast<char16_t>(low_surrogate | (character & 0x3ff));
    }
}

std::u16string to_utf16(std::string_view text) {
    std::u16string units;
    while (!text.empty())
        append_utf16(units, take_character(text));
    return units;
}

std::string to_utf8(std::u16string_view text) {
    // Nearly every name is ASCII, which can simply be copied.
    std::string bytes(text.size(), '\0');
    std::size_t at = 0;
    for (char* out = bytes.data(); at < text.size() && text[at] < 0x80; ++at)
        out[at] = static_cast<char>(text[at]);
    if (at == text.size())
        return bytes;
    for (bytes.resize(at); at < text.size(); ++at) {
        char32_t character = text[at];
        if (is_surrogate(character, high_surrogate) && at + 1 < text.size() &&
            is_surrogate(text[at + 1], low_surrogate))
            character = first_paired + ((character & 0x3ff) << 10 | (text[++at] & 0x3ff));
        append_character(bytes, character);
    }
    return bytes;
}

} // namespace condroid
