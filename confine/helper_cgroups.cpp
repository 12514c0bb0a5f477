// SPDX-License-Identifier: Apache-2.0
#include "confine/helper_cgroups.h"

#include "base/error.h"
#include "base/file.h"
#include "policy/cgroup.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <mutex>
#include <sys/stat.h>

namespace condroid::confine {
namespace {

constexpr std::string_view prefix = "condroid-helpers.";

std::string path_of(int container) {
    return fmt::format("/{}{}", prefix, container);
}

} // namespace

HelperCgroups::Opened HelperCgroups::open(int container) {
    std::shared_lock in_use(mutex_);
    const std::string folder = cgroup_mount() + path_of(container);
    if (::mkdir(folder.c_str(), 0755) == 0) {
        // The accounting of pressure would add to each context switch of a relayed call.
        if (const std::string pressure = folder + "/cgroup.pressure"; file_exists(pressure))
            write_file(pressure, "0");
    } else if (errno != EEXIST) {
        throw os_error("create the cgroup " + folder);
    }
    return {std::move(in_use), open_file(folder, O_RDONLY | O_DIRECTORY)};
}

void HelperCgroups::move_in(const Process& helper, int container) {
    if (cgroup_of_process(helper.pid) == path_of(container))
        return;
    const Opened opened = open(container);
    if (helper.alive())
        write_file(cgroup_mount() + path_of(container) + "/cgroup.procs",
                   std::to_string(helper.pid));
}

// The kernel refuses to remove a cgroup that has a process.
void HelperCgroups::remove_empty() {
    const std::unique_lock unused(mutex_, std::try_to_lock);
    if (!unused || looks_due_ == 0)
        return;
    --looks_due_;
    const std::string mount = cgroup_mount();
    for (const std::string& name : list_subfolders(mount))
        if (name.starts_with(prefix))
            ::rmdir(fmt::format("{}/{}", mount, name).c_str());
}

} // namespace condroid::confine
