// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace condroid {

/// The names of the containers, as the policy changes. A container that is removed keeps its name
/// here until its id is used again, since its last events may still be on their way.
class ContainerNameCache {
public:
    /// Reads the policy if `policy_map`, the pinned map, has got another table since the last call.
    void refresh(int policy_map);
    /// Empty if the container has no name. It lasts until the next refresh().
    std::string_view find(int id) const;

private:
    std::uint32_t table_id_ = 0;
    std::map<int, std::string> names_;
};

} // namespace condroid
