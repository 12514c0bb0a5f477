// SPDX-License-Identifier: Apache-2.0
#include "inspect/container_name_cache.h"

#include "policy/policy_store.h"
#include "policy/policy_table.h"

#include <bpf/bpf.h>

namespace condroid {

void ContainerNameCache::refresh(int policy_map) {
    const std::uint32_t key = 0;
    std::uint32_t table_id = 0;
    if (bpf_map_lookup_elem(policy_map, &key, &table_id) < 0 ||
        std::exchange(table_id_, table_id) == table_id)
        return;
    const Policy policy = decode_policy(map_table(policy_map).entries());
    for (const auto& [id, container] : policy.containers())
        names_[id] = container.shown_name();
}

std::string_view ContainerNameCache::find(int id) const {
    const auto found = names_.find(id);
    return found == names_.end() ? std::string_view() : found->second;
}

} // namespace condroid
