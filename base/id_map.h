// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace condroid {

/// The uid_map or the gid_map of a user namespace, as the host reads it.
class IdMap {
public:
    /// Maps each id to itself.
    IdMap() = default;
    explicit IdMap(const std::string& text);
    /// Reads the file `name` of a process. On a kernel without user namespaces, each id maps to
    /// itself. Throws Error.
    static IdMap of_process(int pid, const char* name);

    /// Each returns nothing for an id that is not mapped.
    std::optional<unsigned> inside(unsigned outside) const;
    std::optional<unsigned> outside(unsigned inside) const;
    /// An unprivileged process can make only such a namespace.
    bool has_at_most_one_id() const;

private:
    struct Range {
        unsigned inside;
        unsigned outside;
        unsigned count;
    };

    std::vector<Range> ranges_{{0, 0, ~0U}};
};

} // namespace condroid
