// SPDX-License-Identifier: Apache-2.0
#include "config/cgroups.h"

#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <sys/stat.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

bool is_missing(const fs::path& folder) {
    return ::access(folder.c_str(), F_OK) != 0;
}

bool is_bound(const fs::path& folder, const Policy& policy) {
    const Binding cgroup = Binding::of_cgroup(folder);
    return std::ranges::any_of(policy.containers(), [&](const auto& entry) {
        return entry.second.binding.same_as(cgroup);
    });
}

} // namespace

Cgroups::~Cgroups() {
    if (created_.empty())
        return;
    try {
        const Policy policy = pins::in_force() ? read_policy() : parked_policy();
        for (; !created_.empty(); created_.pop_back())
            if (!is_bound(created_.back(), policy))
                ::rmdir(created_.back().c_str()); // This fails for the parent of one that stays.
    } catch (const std::exception&) {
        // An empty cgroup that stays does no harm, whereas a container whose cgroup is made anew
        // would count as the host.
    }
}

Binding Cgroups::bind(const Config::ContainerEntry& entry) {
    const fs::path folder = cgroup_folder(entry.cgroup);
    if (is_missing(folder)) {
        if (!entry.create)
            throw Error("there is no cgroup " + folder.native(),
                        "check the path; to have the cgroup made, add create = true");
        if (dry_run_)
            return {.id = fs::hash_value(folder), .path = folder};
        create(folder);
    }
    return Binding::of_cgroup(folder);
}

void Cgroups::create(const fs::path& folder) {
    if (is_missing(folder.parent_path()))
        create(folder.parent_path());
    if (::mkdir(folder.c_str(), 0755) < 0)
        throw os_error("create the cgroup " + folder.native());
    created_.push_back(folder);
}

} // namespace condroid
