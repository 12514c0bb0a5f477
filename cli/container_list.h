// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text.h"
#include "policy/policy.h"

#include <set>

namespace condroid::cli {

/// The ids that an option such as --to names. It may be given several times, each with a list that
/// commas separate. Throws Error.
inline std::set<int> listed_containers(const std::vector<std::string>& lists,
                                       const Policy& policy) {
    std::set<int> ids;
    for (const std::string& list : lists)
        for (const std::string_view item : split(list, ','))
            ids.insert(policy.id_of_any(trim(item)));
    return ids;
}

} // namespace condroid::cli
