// SPDX-License-Identifier: Apache-2.0
#include "config/share_file.h"

#include "policy/policy.h"

namespace condroid {

std::vector<TextFile::Line> parse_share_file(const TextFile& file) {
    std::vector<TextFile::Line> lines = file.entries();
    if (lines.empty())
        throw Error(file.name + " names no service", "put one name on each line");
    for (const TextFile::Line& line : lines) {
        if (line.text.find_first_of(" \t,;") != std::string::npos)
            throw line.place.error("there is more than a name on this line",
                                   "put one name on each line, and # before a comment");
        line.place.blame([&] { check_share_pattern(line.text); });
    }
    return lines;
}

} // namespace condroid
