// SPDX-License-Identifier: Apache-2.0
// A mount needs a file to lie on. So the folder is covered with a tmpfs that has the new files, and
// each of its own entries is mounted there again. An overlay would hide the mounts in the folder.
#include "runtime/added_files.h"

#include "android/root.h"
#include "base/file.h"
#include "base/open_in_root.h"
#include "base/run_in_child.h"

#include <climits>
#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

/// A tmpfs that is attached nowhere yet, with the owner and the mode of the folder.
Fd tmpfs_like(const Fd& folder) {
    const Fd context(::fsopen("tmpfs", FSOPEN_CLOEXEC));
    if (!context || ::fsconfig(context.get(), FSCONFIG_SET_STRING, "source", "condroid", 0) < 0 ||
        ::fsconfig(context.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0) < 0)
        throw os_error("create a tmpfs for the files that the container gets");
    Fd tmpfs(::fsmount(context.get(), FSMOUNT_CLOEXEC, MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV));
    struct stat status {};
    if (!tmpfs || ::fstat(folder.get(), &status) < 0 ||
        ::fchownat(tmpfs.get(), ".", status.st_uid, status.st_gid, 0) < 0 ||
        ::fchmodat(tmpfs.get(), ".", status.st_mode & ACCESSPERMS, 0) < 0)
        throw os_error("prepare a tmpfs for the files that the container gets");
    return tmpfs;
}

// The next three set errno if they return false.

bool copy_link(int from, int to, const char* name) {
    std::array<char, PATH_MAX + 1> target{};
    return ::readlinkat(from, name, target.data(), PATH_MAX) >= 0 &&
           ::symlinkat(target.data(), to, name) == 0;
}

bool bind_entry(int from, int to, const char* name, bool is_folder) {
    const Fd tree(::open_tree(
        from, name, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_RECURSIVE | AT_SYMLINK_NOFOLLOW));
    return tree && (is_folder ? ::mkdirat(to, name, 0) : ::mknodat(to, name, S_IFREG, 0)) == 0 &&
           ::move_mount(tree.get(), "", to, name, MOVE_MOUNT_F_EMPTY_PATH) == 0;
}

bool carry_over(int from, int to, const char* name) {
    struct stat status {};
    if (::fstatat(from, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return false;
    return S_ISLNK(status.st_mode) ? copy_link(from, to, name)
                                   : bind_entry(from, to, name, S_ISDIR(status.st_mode));
}

/// Runs in a child process, which it leaves in the container's mount namespace.
void cover_folder(int pid, const Fd& root, const std::string& path, const AddedFiles& files) {
    const std::vector<std::string> entries =
        android::Root(open_in_root(root, "/", O_DIRECTORY)).list(path);
    // This descriptor goes on leading to the image's folder when that is covered.
    const Fd folder = open_in_root(root, path, O_DIRECTORY);
    if (!folder)
        throw os_error("open the container's " + path, ENOENT);
    const Fd tmpfs = tmpfs_like(folder);
    for (const auto& [name, content] : files)
        replace_file(fmt::format("/proc/self/fd/{}/{}", tmpfs.get(), name), content, 0444);

    if (::setns(open_file(fmt::format("/proc/{}/ns/mnt", pid), O_RDONLY).get(), CLONE_NEWNS) < 0)
        throw os_error("enter the container's mount namespace");
    if (::move_mount(tmpfs.get(), "", folder.get(), "",
                     MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH) < 0)
        throw os_error("mount over the container's " + path);
    for (const std::string& entry : entries)
        if (const std::string name = entry.substr(path.size() + 1);
            !files.contains(name) && !carry_over(folder.get(), tmpfs.get(), name.c_str()))
            throw os_error("mount the container's " + entry + " again");
    mount_attr read_only{.attr_set = MOUNT_ATTR_RDONLY};
    if (::mount_setattr(tmpfs.get(), "", AT_EMPTY_PATH, &read_only, sizeof read_only) < 0)
        throw os_error("protect the container's " + path);
}

} // namespace

void add_files(int pid, const Fd& root, const std::string& folder, const AddedFiles& files) {
    run_in_child([&] {
        cover_folder(pid, root, folder, files);
        return std::string();
    });
}

} // namespace condroid::runtime
