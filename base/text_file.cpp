// SPDX-License-Identifier: Apache-2.0
#include "base/text_file.h"

#include "base/file.h"
#include "base/text.h"
#include "base/utf16.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid {
namespace {

using namespace std::string_view_literals;

constexpr char16_t byte_order_mark = 0xfeff;
constexpr char16_t zero_width_space = 0x200b;
constexpr char16_t no_break_space = 0xa0;
constexpr char16_t replacement_character = 0xfffd;
constexpr char16_t dos_end_of_file = 0x1a;

struct Encoding {
    std::size_t width;
    bool big_endian;
};

/// Without a byte-order mark, the zero bytes around the first character show the encoding, since
/// every file that we read begins with an ASCII character.
Encoding detect(std::string_view bytes) {
    const auto zeros = [&](std::size_t first, std::size_t count) {
        return bytes.size() >= first + count &&
               bytes.substr(first, count).find_first_not_of('\0') == std::string_view::npos;
    };
    if (bytes.starts_with("\xff\xfe\0\0"sv) || zeros(1, 3))
        return {4, false};
    if (zeros(0, 2))
        return {4, true};
    if (bytes.starts_with("\xff\xfe") || zeros(1, 1))
        return {2, false};
    if (bytes.starts_with("\xfe\xff") || zeros(0, 1))
        return {2, true};
    return {1, false};
}

std::u16string to_units(std::string_view bytes, Encoding encoding) {
    if (encoding.width == 1)
        return to_utf16(bytes);
    std::u16string units;
    for (; bytes.size() >= encoding.width; bytes.remove_prefix(encoding.width)) {
        char32_t value = 0;
        for (std::size_t index = 0; index < encoding.width; ++index)
            value =
                value << 8 | static_cast<unsigned char>(
                                 bytes[encoding.big_endian ? index : encoding.width - 1 - index]);
        append_utf16(units, value);
    }
    // Bytes that are left over are usually a line break, which `echo >>` or the like has appended.
    if (!trim(bytes).empty())
        units += replacement_character;
    return units;
}

} // namespace

Error FileLine::error(std::string_view cause, std::string fix) const {
    return {fmt::format("{}:{}: {}", file, line, cause), std::move(fix)};
}

std::string transcode_to_utf8(std::string_view bytes) {
    const Encoding encoding = detect(bytes);
    return encoding.width == 1 ? std::string(bytes) : to_utf8(to_units(bytes, encoding));
}

std::size_t stray_character_size(std::string_view text) {
    for (const char16_t unit : {byte_order_mark, zero_width_space, no_break_space, dos_end_of_file})
        if (const std::string stray = to_utf8({&unit, 1}); text.starts_with(stray))
            return stray.size();
    return 0;
}

TextFile TextFile::decode(std::string name, std::string_view bytes) {
    std::u16string text;
    char16_t previous = 0;
    for (const char16_t unit : to_units(bytes, detect(bytes))) {
        if (unit == 0) {
            const auto line = static_cast<std::size_t>(std::ranges::count(text, u'\n')) + 1;
            throw FileLine{name, line}.error("this is not text", "save the file as UTF-8");
        }
        const bool invisible = unit == byte_order_mark || unit == zero_width_space;
        if (!invisible && !(unit == u'\n' && previous == u'\r'))
            text += unit == u'\r' ? u'\n' : unit == no_break_space ? u' ' : unit;
        previous = unit;
    }
    if (text.ends_with(dos_end_of_file))
        text.pop_back();
    return {std::move(name), to_utf8(text)};
}

TextFile TextFile::read(const std::string& path) {
    constexpr const char* input = "standard input";
    return path == "-" ? decode(input, read_all(STDIN_FILENO, input, max_text_file))
                       : decode(path, read_file(path, max_text_file));
}

std::vector<TextFile::Line> TextFile::entries() const {
    std::vector<Line> lines;
    std::size_t number = 0;
    for (const std::string_view line : split(text, '\n')) {
        ++number;
        if (const std::string_view entry = trim(line.substr(0, line.find('#'))); !entry.empty())
            lines.push_back({{name, number}, std::string(entry)});
    }
    return lines;
}

} // namespace condroid
