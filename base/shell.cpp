// SPDX-License-Identifier: Apache-2.0
#include "base/shell.h"

#include <algorithm>

namespace condroid {

std::string shell_word(std::string_view text) {
    const auto is_plain = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               std::string_view("_-./,:@").find(c) != std::string_view::npos;
    };
    if (!text.empty() && std::ranges::all_of(text, is_plain))
        return std::string(text);
    std::string word = "'";
    for (const char c : text)
        c == '\'' ? word += "'\\''" : word += c;
    return word + '\'';
}

} // namespace condroid
