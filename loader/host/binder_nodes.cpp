// SPDX-License-Identifier: Apache-2.0
#include "loader/host/binder_nodes.h"

#include "base/file.h"
#include "base/text.h"

#include <algorithm>
#include <filesystem>
#include <set>
#include <sys/stat.h>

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
    const std::string mounts = try_read_file("/proc/self/mounts").value_or("");
    for (const std::string_view line : split(mounts, '\n'))
        if (const auto fields = split(line, ' '); fields.size() > 2 && fields[2] == "binder")
            folders.emplace(fields[1]);
    std::erase_if(folders, [](const fs::path& folder) {
        return ::access((folder / control_node).c_str(), F_OK) < 0;
    });
    return {folders.begin(), folders.end()};
}

std::vector<std::string> binder_nodes() {
    std::vector<std::string> nodes;
    std::set<dev_t> seen;
    const auto consider = [&](const fs::path& path) {
        struct stat status {};
        if (path.filename() != control_node && ::stat(path.c_str(), &status) == 0 &&
            S_ISCHR(status.st_mode) && seen.insert(status.st_rdev).second)
            nodes.push_back(path);
    };
    for (const fs::path& path : entries_of("/dev"))
        if (name_contains(path, "binder"))
            consider(path);
    for (const std::string& folder : binderfs_folders())
        std::ranges::for_each(entries_of(folder), consider);
    return nodes;
}

bool is_hwbinder(const std::string& path) {
    return name_contains(path, "hwbinder");
}

} // namespace condroid
