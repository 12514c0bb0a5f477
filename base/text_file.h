// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <string>
#include <vector>

/// Every file that people write is read through this header, so that all accept the same encodings.
namespace condroid {

inline constexpr std::size_t max_text_file = 16 << 20;

/// A line of a file, for messages.
struct FileLine {
    std::string file;
    std::size_t line = 0;

    /// Returns an Error that reads "FILE:LINE: cause".
    Error error(std::string_view cause, std::string fix) const;

    /// Runs `action`. An Error that it throws is rethrown with this file and line in front.
    template <typename Action>
    auto blame(Action action) const {
        try {
            return action();
        } catch (const Error& failure) {
            throw error(failure.what(), failure.fix());
        }
    }
};

/// Converts UTF-16 or UTF-32 to UTF-8, and changes no character. Other bytes are returned as they
/// are. This is for files whose strings must reach a program unchanged.
std::string transcode_to_utf8(std::string_view bytes);
/// The length of the character at the start of UTF-8 text, if it is one that editors put into
/// files unseen, such as a byte-order mark or a no-break space. Otherwise 0.
std::size_t stray_character_size(std::string_view text);

struct TextFile {
    struct Line {
        FileLine where;
        std::string text;
    };

    /// Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ending.
    /// Bytes of other encodings become U+FFFD, so they are harmless in comments. Throws Error.
    static TextFile decode(std::string name, std::string_view bytes);
    /// The path "-" is standard input.
    static TextFile read(const std::string& path);

    /// The lines with # comments and outer blanks removed. Lines that are then empty are left out.
    std::vector<Line> entries() const;

    std::string name;
    /// The content in UTF-8, with \n between lines.
    std::string text;
};

} // namespace condroid
