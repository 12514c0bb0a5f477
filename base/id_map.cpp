// SPDX-License-Identifier: Apache-2.0
#include "base/id_map.h"

#include "base/file.h"

#include <cerrno>
#include <fmt/core.h>
#include <sstream>

namespace condroid {

IdMap::IdMap(const std::string& text) : ranges_() {
    std::istringstream lines(text);
    // Without this, a stream takes a lack of memory for the end of its text.
    lines.exceptions(std::ios::badbit);
    for (Range range{}; lines >> range.inside >> range.outside >> range.count;)
        ranges_.push_back(range);
}

IdMap IdMap::of_process(int pid, const char* name) {
    if (::access("/proc/self/uid_map", F_OK) < 0 && errno == ENOENT)
        return {};
    return IdMap(read_file(fmt::format("/proc/{}/{}", pid, name)));
}

std::optional<unsigned> IdMap::inside(unsigned outside) const {
    for (const Range& range : ranges_)
        if (outside - range.outside < range.count)
            return outside - range.outside + range.inside;
    return std::nullopt;
}

std::optional<unsigned> IdMap::outside(unsigned inside) const {
    for (const Range& range : ranges_)
        if (inside - range.inside < range.count)
            return inside - range.inside + range.outside;
    return std::nullopt;
}

bool IdMap::has_at_most_one_id() const {
    return ranges_.empty() || (ranges_.size() == 1 && ranges_.front().count == 1);
}

} // namespace condroid
