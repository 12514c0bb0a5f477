// SPDX-License-Identifier: Apache-2.0
#include "base/mounts.h"

#include "base/file.h"
#include "base/text.h"

#include <algorithm>
#include <charconv>
#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/vfs.h>

namespace condroid {
namespace {

/// The kernel writes blanks and backslashes as \ooo.
std::string unescaped(std::string_view field) {
    constexpr std::size_t escape_size = 4;
    std::string text;
    while (!field.empty()) {
        unsigned char byte = field.front();
        const bool escape = byte == '\\' && field.size() >= escape_size;
        if (escape)
            std::from_chars(field.data() + 1, field.data() + escape_size, byte, 8);
        text += static_cast<char>(byte);
        field.remove_prefix(escape ? escape_size : 1);
    }
    return text;
}

} // namespace

std::vector<Mount> parse_mounts(std::string_view table) {
    std::vector<Mount> found;
    for (const std::string_view line : split(table, '\n')) {
        // ID PARENT DEVICE ROOT FOLDER FLAGS [TAG]... - TYPE SOURCE OPTIONS
        const auto fields = split(line, ' ');
        const auto dash = std::ranges::find(fields, "-");
        if (dash - fields.begin() < 6 || fields.end() - dash < 4)
            continue;
        const auto options = split(dash[3], ',');
        found.push_back({unescaped(fields[3]),
                         unescaped(fields[4]),
                         std::string(dash[1]),
                         {options.begin(), options.end()}});
    }
    return found;
}

std::vector<Mount> mounts() {
    return parse_mounts(try_read_file("/proc/self/mountinfo").value_or(""));
}

std::vector<Mount> mounts_of(int pid) {
    // EINVAL is for a process that is exiting, and has left its namespaces.
    std::vector<Mount> theirs =
        parse_mounts(try_read_file(fmt::format("/proc/{}/mountinfo", pid), {EINVAL}).value_or(""));
    for (Mount& mount : theirs)
        mount.folder = as_seen_by(pid, mount.folder);
    return theirs;
}

unsigned long file_system_of(const std::string& path) {
    struct statfs status {};
    return ::statfs(path.c_str(), &status) == 0 ? static_cast<unsigned long>(status.f_type) : 0;
}

std::string as_seen_by(int pid, const std::string& path) {
    return fmt::format("/proc/{}/root{}", pid, path);
}

bool is_seen_only_by(int pid, const std::string& path) {
    const auto device_of = [](const std::string& file) {
        struct stat status {};
        return ::lstat(file.c_str(), &status) == 0 ? status.st_dev : 0;
    };
    // The other process's file is examined twice, so that a file which both have, and which is
    // removed meanwhile, does not count.
    const dev_t theirs = device_of(as_seen_by(pid, path));
    return theirs != 0 && device_of(path) != theirs && device_of(as_seen_by(pid, path)) == theirs;
}

Error hidden_by_mount_namespace(std::string_view what, int pid) {
    return {
        fmt::format("{} is not here: this mount namespace hides it, as `ip netns exec` does", what),
        fmt::format("put `nsenter --mount --target {}` before the command", pid)};
}

} // namespace condroid
