// SPDX-License-Identifier: Apache-2.0
#include "policy/cgroup.h"

#include "base/file.h"
#include "base/mounts.h"
#include "base/shell.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/stat.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

constexpr const char* usual_mount = "/sys/fs/cgroup";
/// A hybrid host mounts cgroup v2 here, and has a tmpfs with the v1 trees at the usual mount.
constexpr const char* hybrid_mount = "/sys/fs/cgroup/unified";

bool is_cgroup2(const std::string& path) {
    return file_system_of(path) == CGROUP2_SUPER_MAGIC;
}

Error no_cgroup2(const std::vector<Mount>& here) {
    for (const char* mount : {usual_mount, hybrid_mount})
        if (is_cgroup2(as_seen_by(1, mount)))
            return hidden_by_mount_namespace("cgroup v2", 1);
    if (std::ranges::count(here, "cgroup", &Mount::type) > 0)
        return {"this host has only cgroup v1, which cannot make a container",
                "mount v2 beside it with `mkdir -p /run/cgroup2 && mount -t cgroup2 cgroup2 "
                "/run/cgroup2`, or boot with systemd.unified_cgroup_hierarchy=1; a container that "
                "is a pid namespace needs neither"};
    return {"cgroup v2 is not mounted",
            fmt::format("run `mount -t cgroup2 cgroup2 {}`", usual_mount)};
}

/// Returns `path` relative to `folder`, or nothing if it is not below that folder.
std::optional<fs::path> rest_after(const fs::path& folder, const fs::path& path) {
    const auto [mine, theirs] =
        std::mismatch(folder.begin(), folder.end(), path.begin(), path.end());
    if (mine != folder.end())
        return std::nullopt;
    fs::path rest;
    std::for_each(theirs, path.end(), [&](const fs::path& name) { rest /= name; });
    return rest;
}

std::string normalized(const fs::path& folder) {
    return (folder / "").lexically_normal().parent_path();
}

fs::path existing_part(fs::path path) {
    while (file_system_of(path) == 0 && path.has_relative_path())
        path = path.parent_path();
    return path;
}

/// `one` and `other` are unambiguous spellings of the two meanings.
Error ambiguous_path(const std::string& path, std::string_view readings, const fs::path& one,
                     const fs::path& other) {
    return {
        fmt::format("the cgroup {} can be read in two ways: {}", path, readings),
        fmt::format("write {} or {}", shell_word(normalized(one)), shell_word(normalized(other)))};
}

Error two_cgroups(const std::string& path, const fs::path& one, const fs::path& other) {
    return ambiguous_path(path, fmt::format("as {}, or as {}", normalized(one), normalized(other)),
                          one, other);
}

/// Finds the folder below the v2 `mount` that the absolute `path` means.
fs::path resolve_cgroup_path(const fs::path& path, const fs::path& mount) {
    const fs::path existing = existing_part(path);
    fs::path within = mount / path.relative_path();
    const auto usual = rest_after(usual_mount, path);

    if (file_system_of(existing) == CGROUP_SUPER_MAGIC) {
        fs::path tree = existing;
        while (file_system_of(tree.parent_path()) == CGROUP_SUPER_MAGIC)
            tree = tree.parent_path();
        const fs::path literal = usual ? mount / *usual : within;
        throw ambiguous_path(
            path,
            fmt::format("as one of the v1 tree {}, which cannot be a container, or as {}",
                        tree.native(), normalized(literal)),
            mount / rest_after(tree, path).value(), literal);
    }
    // The path may come from a file that was written for a hybrid host.
    if (const auto hybrid = rest_after(hybrid_mount, path);
        hybrid && file_system_of(hybrid_mount) == 0 && !is_cgroup2(mount / "unified"))
        throw ambiguous_path(
            path,
            fmt::format("as {}, or as {}", normalized(mount / *hybrid), normalized(mount / *usual)),
            "/" / *hybrid, "/" / *usual);
    if (is_cgroup2(existing))
        return path;
    if (!usual)
        return within;
    if (is_cgroup2(within))
        throw two_cgroups(path, mount / *usual, within);
    return mount / *usual;
}

/// Finds a cgroup by walking the tree, on a kernel without file handles. A cgroup cannot be
/// renamed, but the tree may now be mounted somewhere else.
Fd search_cgroup(const std::string& mount, std::uint64_t id, const std::string& path) {
    const auto open_if_id_matches = [&](const std::string& folder) {
        Fd fd(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
        if (!fd && errno != ENOENT && errno != ENOTDIR && errno != ENAMETOOLONG)
            throw os_error("open the cgroup " + folder);
        return inode_of(fd) == id && is_cgroup2(folder) ? std::move(fd) : Fd();
    };
    if (Fd fd = open_if_id_matches(path))
        return fd;
    if (inode_of(open_file(mount, O_RDONLY | O_DIRECTORY)) != root_cgroup_id)
        throw Error(fmt::format("cgroup {} cannot be seen from here, since {} shows only a part of "
                                "the tree",
                                path, mount),
                    "run this in the mount and cgroup namespaces of the host");
    for (std::vector<std::string> folders{mount}; !folders.empty();) {
        const std::string folder = std::move(folders.back());
        folders.pop_back();
        if (Fd fd = open_if_id_matches(folder))
            return fd;
        std::error_code removed;
        for (fs::directory_iterator at(folder, removed); at != fs::directory_iterator();
             at.increment(removed))
            if (at->is_directory(removed))
                folders.push_back(at->path());
    }
    return {};
}

} // namespace

std::string cgroup_mount() {
    for (const char* usual : {usual_mount, hybrid_mount})
        if (is_cgroup2(usual))
            return usual;
    const std::vector<Mount> here = mounts();
    for (const Mount& mount : here)
        if (mount.type == "cgroup2" && mount.root == "/" && is_cgroup2(mount.folder))
            return mount.folder;
    throw no_cgroup2(here);
}

std::string cgroup_folder(const std::string& path) {
    constexpr std::string_view listed = "0::"; // a line of /proc/PID/cgroup
    const fs::path given = path.starts_with(listed) ? path.substr(listed.size()) : path;
    const std::string mount = cgroup_mount();
    std::string folder = normalized(resolve_cgroup_path("/" / given.relative_path(), mount));

    std::error_code unknown;
    if (const fs::path near = fs::current_path(unknown) / given;
        given.is_relative() && is_cgroup2(near) && normalized(near) != folder)
        throw two_cgroups(path, folder, near);
    if (!is_cgroup2(existing_part(folder)))
        throw Error(path + " is not a cgroup", "give a folder under " + mount);
    return folder;
}

// The cgroup is opened by its id, since a path means something else in another mount namespace.
Fd open_cgroup(std::uint64_t id, const std::string& path) {
    constexpr int kernfs_handle = 0xfe;
    alignas(file_handle) std::array<char, sizeof(file_handle) + sizeof id> storage{};
    auto* handle = reinterpret_cast<file_handle*>(storage.data());
    handle->handle_bytes = sizeof id;
    handle->handle_type = kernfs_handle;
    std::memcpy(storage.data() + sizeof(file_handle), &id, sizeof id);

    const std::string mount = cgroup_mount();
    const Fd tree = open_file(mount, O_RDONLY | O_DIRECTORY);
    Fd fd(::open_by_handle_at(tree.get(), handle, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (fd || errno == ESTALE || errno == ENOENT)
        return fd;
    if (errno == ENOSYS || errno == EPERM)
        return search_cgroup(mount, id, path);
    throw os_error("open the cgroup " + path);
}

std::uint64_t inode_of(const Fd& fd) {
    struct stat status {};
    if (fd && ::fstat(fd.get(), &status) < 0)
        throw os_error("examine a cgroup or a namespace");
    return status.st_ino;
}

} // namespace condroid
