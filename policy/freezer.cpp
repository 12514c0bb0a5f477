// SPDX-License-Identifier: Apache-2.0
#include "policy/freezer.h"

#include "base/file.h"
#include "base/mounts.h"
#include "base/shell.h"
#include "base/text.h"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

/// The files of a freezer.
struct FreezerFiles {
    const char*
        self_frozen; ///< holds 1 in the cgroup that was told to freeze, but not in those below
    const char* control;
    const char* thawed;
};

constexpr FreezerFiles version2{"cgroup.freeze", "cgroup.freeze", "0"};
constexpr FreezerFiles version1{"freezer.self_freezing", "freezer.state", "THAWED"};

std::optional<Freeze> freeze_at(fs::path folder, const FreezerFiles& files) {
    std::vector<std::string> commands;
    // The walk ends at the root cgroup, which has no such file.
    for (; const auto asked = try_read_file(folder / files.self_frozen, {ENODEV});
         folder = folder.parent_path())
        if (trim(*asked) == "1")
            commands.push_back(fmt::format("echo {} >{}", files.thawed,
                                           shell_word((folder / files.control).native())));
    if (commands.empty())
        return std::nullopt;
    return Freeze{fmt::to_string(fmt::join(commands, "; "))};
}

std::optional<Freeze> freeze_in(const Mount& mount, std::string_view controllers,
                                std::string_view cgroup) {
    const std::string folder = mount.folder + std::string(cgroup);
    if (mount.type == "cgroup2" && controllers.empty())
        return freeze_at(folder, version2);
    if (mount.type == "cgroup" && std::ranges::count(mount.options, "freezer") > 0 &&
        std::ranges::count(split(controllers, ','), "freezer") > 0)
        return freeze_at(folder, version1);
    return std::nullopt;
}

/// The cgroup mounts. If this mount namespace has none, as under `ip netns exec`, those of init.
std::vector<Mount> cgroup_trees() {
    const auto trees_among = [](std::vector<Mount> all) {
        std::erase_if(all, [](const Mount& mount) {
            return !mount.type.starts_with("cgroup") || mount.root != "/";
        });
        return all;
    };
    const std::vector<Mount> own = trees_among(mounts());
    return own.empty() ? trees_among(mounts_of(1)) : own;
}

fs::path path_of_folder(const Fd& folder) {
    std::error_code unknown;
    return fs::read_symlink(fmt::format("/proc/self/fd/{}", folder.get()), unknown);
}

/// Whether all processes directly in this cgroup are frozen. Sets `found` if there are any.
bool is_all_frozen(const fs::path& folder, std::optional<Freeze>& found) {
    const std::string list =
        try_read_file(folder / "cgroup.procs", {ENODEV, EOPNOTSUPP}).value_or("");
    return std::ranges::all_of(split(list, '\n'), [&](std::string_view line) {
        const auto pid = parse_number(line);
        return !pid || (found = freeze_of(static_cast<int>(*pid)));
    });
}

} // namespace

std::optional<Freeze> freeze_of(int pid) {
    const std::string table = try_read_file(fmt::format("/proc/{}/cgroup", pid)).value_or("");
    const std::vector<Mount> here = cgroup_trees();
    for (const std::string_view line : split(table, '\n')) {
        const auto fields = split(line, ':'); // ID:CONTROLLERS:PATH
        if (fields.size() < 3)
            continue;
        const std::string_view cgroup = line.substr(fields[0].size() + fields[1].size() + 2);
        for (const Mount& mount : here)
            if (auto freeze = freeze_in(mount, fields[1], cgroup))
                return freeze;
    }
    return std::nullopt;
}

std::optional<Freeze> freeze_of_cgroup(const Fd& folder) {
    const fs::path path = path_of_folder(folder);
    return path.empty() ? std::nullopt : freeze_at(path, version2);
}

std::optional<Freeze> freeze_of(const Binding& binding) {
    if (binding.kind == Binding::Kind::pid_namespace)
        return binding.init.alive() ? freeze_of(binding.init.pid) : std::nullopt;
    const Fd folder = binding.open();
    std::optional<Freeze> found = freeze_of_cgroup(folder);
    if (found || !folder)
        return found;

    // A runtime freezes the cgroup that it has made, which may lie below the container's.
    const fs::path top = path_of_folder(folder);
    if (!is_all_frozen(top, found))
        return std::nullopt;
    std::error_code error;
    for (fs::recursive_directory_iterator at(top, error); !error && at != fs::end(at);
         at.increment(error))
        if (at->is_directory(error) && !is_all_frozen(at->path(), found))
            return std::nullopt;
    return error ? std::nullopt : found;
}

} // namespace condroid
