// SPDX-License-Identifier: Apache-2.0
#include "config/share_notes.h"

#include <fmt/core.h>
#include <set>

namespace condroid {

std::string describe_share(const Share& share) {
    return fmt::format("the share of '{}' from {} to {}", share.pattern, describe_owner(share.from),
                       describe_recipient(share.to));
}

const Share* clashing_share(const Policy& policy, const Share& wanted) {
    const auto found = policy.shares().find({wanted.pattern, wanted.to});
    return found == policy.shares().end() || found->second.from == wanted.from ? nullptr
                                                                               : &found->second;
}

std::map<int, std::string> awaited_containers(const Policy& policy) {
    std::set<int> involved;
    for (const auto& [key, share] : policy.shares())
        involved.insert({share.from, share.to});

    std::map<int, std::string> awaited;
    const auto add = [&](const Container& container) {
        awaited[container.id] =
            container.name.empty() ? fmt::format("container {}", container.id) : container.name;
    };
    for (const auto& [id, container] : policy.absent())
        add(container);
    for (const auto& [id, container] : policy.containers())
        if (involved.contains(id) &&
            (is_left_over(container) || container.binding.state() == Binding::State::gone))
            add(container);
    return awaited;
}

} // namespace condroid
