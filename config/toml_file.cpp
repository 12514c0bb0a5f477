// SPDX-License-Identifier: Apache-2.0
#include "config/toml_file.h"

#include <algorithm>

namespace condroid {
namespace {

/// toml++ recurses once for each part of a dotted key, and no real key has more than a few.
void refuse_deep_keys(const TextFile& file) {
    constexpr std::ptrdiff_t most_dots = 256;
    for (const TextFile::Line& line : file.entries()) {
        const std::string_view key =
            std::string_view(line.text).substr(0, line.text.find_first_of("=,"));
        if (std::ranges::count(key, '.') > most_dots)
            throw line.where.error("this key has too many parts",
                                   "check that this is the right file");
    }
}

} // namespace

toml::table parse_toml(const TextFile& file) {
    refuse_deep_keys(file);
    try {
        return toml::parse(file.text);
    } catch (const toml::parse_error& error) {
        throw FileLine{file.name, error.source().begin.line}.error(
            error.description(),
            "correct the TOML there; text needs straight quotes, \"like this\"");
    }
}

} // namespace condroid
