// SPDX-License-Identifier: Apache-2.0
#include "config/share_file.h"

#include <cctype>
#include <fmt/core.h>

namespace condroid {
namespace {

bool is_interface(std::string_view name) {
    const std::size_t dot = name.rfind('.');
    const std::string_view last = dot == std::string_view::npos ? "" : name.substr(dot + 1);
    return name.find('/') == std::string_view::npos && last.size() > 1 && last[0] == 'I' &&
           std::isupper(static_cast<unsigned char>(last[1]));
}

} // namespace

std::vector<TextFile::Line> parse_share_file(const TextFile& file) {
    std::vector<TextFile::Line> lines = file.entries();
    for (const TextFile::Line& line : lines) {
        if (line.text.find_first_of(" \t,;") != std::string::npos)
            throw line.where.error("there is more than a name on this line",
                                   "put one name on each line, and # before a comment");
        line.where.blame([&] { check_share_pattern(line.text); });
    }
    return lines;
}

// The share is not widened automatically, since some services do have an interface's bare name.
std::optional<std::string> remark_on_instances(const Policy& policy, const std::string& name,
                                               const std::optional<FileLine>& where) {
    const bool waydroid = where && where->file.ends_with("hostaidls.conf");
    if (name.ends_with('*') || !(waydroid || is_interface(name)))
        return std::nullopt;
    const auto next = policy.shares().lower_bound({name + '/', CONDROID_EVERYONE});
    if (next != policy.shares().end() && next->second.pattern.starts_with(name + '/'))
        return std::nullopt;
    return fmt::format("{0}'{1}' matches only that very name; for its instances, share '{1}/*'",
                       where ? fmt::format("{}:{}: ", where->file, where->line) : "", name);
}

} // namespace condroid
