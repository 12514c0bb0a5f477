// SPDX-License-Identifier: Apache-2.0
#include "loader/host/binder_nodes.h"

#include "base/file.h"
#include "base/mounts.h"
#include "base/text.h"

#include <algorithm>
#include <filesystem>
#include <linux/major.h>
#include <set>
#include <sys/stat.h>
#include <sys/sysmacros.h>

namespace condroid {
namespace {

namespace fs = std::filesystem;

constexpr const char* control_node = "binder-control";

std::set<fs::path> entries_of(const std::string& folder) {
    std::error_code unreadable;
    return {fs::directory_iterator(folder, unreadable), fs::directory_iterator()};
}

bool name_contains(const fs::path& path, const char* text) {
    return path.filename().native().find(text) != std::string::npos;
}

} // namespace

bool has_binderfs() {
    return try_read_file("/proc/filesystems").value_or("").find("\tbinder\n") != std::string::npos;
}

std::vector<std::string> binderfs_folders() {
    std::set<std::string> folders{"/dev/binderfs"};
    for (const Mount& mount : mounts())
        if (mount.type == "binder")
            folders.insert(mount.folder);
    std::erase_if(folders, [](const fs::path& folder) {
        return ::access((folder / control_node).c_str(), F_OK) < 0;
    });
    return {folders.begin(), folders.end()};
}

std::vector<std::string> binder_nodes() {
    std::vector<std::string> nodes;
    std::set<dev_t> seen;
    const auto consider = [&](const fs::path& path) {
        if (const auto number = device_number(path);
            number && path.filename() != control_node && seen.insert(*number).second)
            nodes.push_back(path);
    };
    for (const fs::path& path : entries_of("/dev"))
        if (name_contains(path, "binder"))
            consider(path);
    for (const std::string& folder : binderfs_folders())
        std::ranges::for_each(entries_of(folder), consider);
    return nodes;
}

std::optional<dev_t> device_number(const std::string& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) < 0 || !S_ISCHR(status.st_mode))
        return std::nullopt;
    return status.st_rdev;
}

std::optional<dev_t> registered_device(std::string_view name) {
    const std::string table = try_read_file("/proc/misc").value_or("");
    for (const std::string_view line : split(table, '\n'))
        if (const auto fields = split(trim(line), ' '); fields.size() == 2 && fields[1] == name)
            return makedev(MISC_MAJOR, parse_number(fields[0]).value_or(0));
    return std::nullopt;
}

std::vector<std::string> loaded_device_names() {
    for (const std::string module : {"binder_linux", "binder"})
        if (const auto list = try_read_file("/sys/module/" + module + "/parameters/devices");
            list && !trim(*list).empty()) {
            const auto names = split(trim(*list), ',');
            return {names.begin(), names.end()};
        }
    return {};
}

bool is_hwbinder(const std::string& path) {
    return name_contains(path, "hwbinder");
}

} // namespace condroid
