// SPDX-License-Identifier: Apache-2.0
#include "loader/host/binderfs.h"

#include "base/error.h"
#include "base/file.h"
#include "loader/host/binder_nodes.h"

#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <linux/android/binderfs.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>

namespace condroid {

void mount_binderfs(const std::string& folder) {
    if (::mount("binder", folder.c_str(), "binder", MS_NOSUID | MS_NOEXEC, nullptr) < 0)
        throw os_error("mount binderfs on " + folder);
}

void add_binderfs_device(const std::string& folder, const std::string& name) {
    binderfs_device request{};
    name.copy(request.name, BINDERFS_MAX_NAME);
    const Fd control = open_file(folder + "/binder-control", O_RDONLY);
    if (::ioctl(control.get(), BINDER_CTL_ADD, &request) < 0 && errno != EEXIST)
        throw os_error(fmt::format("add the device {} to {}", name, folder));
}

// The device gets a link and not a bind mount. An engine copies the host's nodes into a privileged
// container, but not its links, and a copy of a binderfs node cannot be opened.
void provide_binderfs_device(const std::string& path) {
    namespace fs = std::filesystem;
    if (::access(path.c_str(), F_OK) == 0)
        return;

    // The link may be there already, as tmpfiles.d makes it before anything is mounted.
    std::error_code not_a_link;
    const fs::path folder = fs::path(path).parent_path();
    const fs::path target = fs::read_symlink(path, not_a_link);
    const bool needs_link = not_a_link && folder == "/dev";
    const fs::path node = needs_link   ? host_binderfs / fs::path(path).filename()
                          : not_a_link ? fs::path(path)
                                       : (folder / target).lexically_normal();
    if (node.parent_path() != host_binderfs)
        return;

    // The two drivers' file systems have different magic numbers, so the control node tells.
    if (!device_number(fmt::format("{}/binder-control", host_binderfs))) {
        if (::mkdir(host_binderfs, 0755) < 0 && errno != EEXIST)
            throw os_error(fmt::format("create {}", host_binderfs));
        mount_binderfs(host_binderfs);
    }
    add_binderfs_device(host_binderfs, node.filename());
    if (needs_link && ::symlink(node.c_str(), path.c_str()) < 0)
        throw os_error("create the link " + path);
}

} // namespace condroid
