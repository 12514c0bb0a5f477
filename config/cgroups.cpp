// SPDX-License-Identifier: Apache-2.0
#include "config/cgroups.h"

#include <sys/stat.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

bool is_missing(const fs::path& folder) {
    return ::access(folder.c_str(), F_OK) != 0;
}

} // namespace

Cgroups::~Cgroups() {
    for (; !created_.empty(); created_.pop_back())
        ::rmdir(created_.back().c_str());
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
