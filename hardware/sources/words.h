// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text.h"

#include <algorithm>

/// What the readers of files and options have in common.
namespace condroid::hardware {

/// The beginning of some input, as a message shows it.
inline std::string excerpt(std::string_view text) {
    return "'" + printable(text.substr(0, 60)) + "'";
}

inline std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower)
        if (letter >= 'A' && letter <= 'Z')
            letter += 'a' - 'A';
    return lower;
}

inline constexpr std::string_view digits = "0123456789";

/// Removes the first line from the text, and returns it.
inline std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

} // namespace condroid::hardware
