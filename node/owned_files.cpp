// SPDX-License-Identifier: Apache-2.0
#include "node/owned_files.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <filesystem>
#include <sys/stat.h>

namespace condroid::node {
namespace {

namespace fs = std::filesystem;

/// A second link keeps the earlier file, so undoing needs no free space, and a program that runs is
/// still the one that is installed.
std::string earlier_of(const std::string& path) {
    return path + ".condroid-old";
}

/// Unlike file_exists(), this takes a link that leads nowhere for a file.
bool is_taken(const std::string& path) {
    struct stat status {};
    if (::lstat(path.c_str(), &status) == 0)
        return true;
    return errno == ENOENT ? false : throw os_error("examine " + path);
}

void remove_file(const std::string& path) {
    if (::unlink(path.c_str()) < 0 && errno != ENOENT)
        throw os_error("remove " + path);
}

void move_file(const std::string& from, const std::string& to) {
    if (::rename(from.c_str(), to.c_str()) < 0)
        throw os_error("replace " + to);
    // If both are links to one file, rename() does nothing.
    remove_file(from);
}

} // namespace

OwnedFiles::OwnedFiles(std::string record) : record_(std::move(record)) {
    const std::string lines = try_read_file(record_).value_or("");
    for (const std::string_view line : split(lines, '\n'))
        if (!line.empty())
            owned_.emplace(line);
}

void OwnedFiles::save() const {
    std::string lines;
    for (const std::string& path : owned_)
        lines += path + '\n';
    replace_file(record_, lines);
}

// A file is recorded before it is made, so none is ever left behind.
void OwnedFiles::claim(const std::string& path) {
    wanted_.insert(path);
    if (!owns(path) && is_taken(path))
        throw Error(path + " is on the node already, and the chart has not put it there",
                    "move it away, or leave this node out with the value nodeSelector");
    std::set<std::string> missing;
    for (fs::path folder = fs::path(path).parent_path(); !is_taken(folder);
         folder = folder.parent_path())
        missing.insert(folder / "");
    if (!owns(path) || !missing.empty()) {
        owned_.insert(path);
        owned_.insert(missing.begin(), missing.end());
        if (std::error_code error;
            fs::create_directories(fs::path(record_).parent_path(), error), error)
            throw os_error("create the folder of " + record_, error.value());
        save();
    }
    for (const std::string& folder : missing)
        make_folder(folder);
}

void OwnedFiles::keep_earlier(const std::string& path) {
    if (changed_.contains(path))
        return;
    const bool exists = is_taken(path);
    remove_file(earlier_of(path));
    if (exists && ::link(path.c_str(), earlier_of(path).c_str()) < 0)
        throw os_error("keep the earlier " + path);
    changed_.emplace(path, exists);
}

bool OwnedFiles::put(const std::string& path, std::string_view content, unsigned mode) {
    claim(path);
    if (try_read_file(path) == content)
        return false;
    keep_earlier(path);
    replace_file(path, content, mode);
    return true;
}

bool OwnedFiles::put_link(const std::string& path, const std::string& target) {
    claim(path);
    if (std::error_code absent; fs::read_symlink(path, absent) == target)
        return false;
    keep_earlier(path);
    const std::string draft = path + ".condroid-new";
    remove_file(draft);
    if (::symlink(target.c_str(), draft.c_str()) < 0)
        throw os_error("create " + path);
    move_file(draft, path);
    return true;
}

void OwnedFiles::remove_others_below(const std::string& folder) {
    for (const std::string& path : owned_)
        if (path.starts_with(folder + '/') && !path.ends_with('/') && !wanted_.contains(path)) {
            keep_earlier(path);
            remove_file(path);
        }
}

// In reverse order a folder comes after its files. One that holds someone else's files stays.
void OwnedFiles::forget_missing() {
    const std::set<std::string> before = owned_;
    for (auto path = before.rbegin(); path != before.rend(); ++path) {
        if (path->ends_with('/'))
            ::rmdir(path->c_str());
        else
            remove_file(earlier_of(*path));
        if (!is_taken(*path))
            owned_.erase(*path);
    }
    if (owned_ != before)
        save();
}

void OwnedFiles::commit() {
    forget_missing();
    std::set<dev_t> synced;
    for (const auto& [path, existed] : std::exchange(changed_, {})) {
        const Fd folder(::open(fs::path(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
        if (struct stat status{}; folder && ::fstat(folder.get(), &status) == 0 &&
                                  synced.insert(status.st_dev).second && ::syncfs(folder.get()) < 0)
            throw os_error("write " + path + " to the disk");
    }
}

void OwnedFiles::undo() {
    for (const auto& [path, existed] : changed_)
        existed ? move_file(earlier_of(path), path) : remove_file(path);
    commit();
}

void OwnedFiles::remove_all() {
    for (const std::string& path : owned_)
        if (!path.ends_with('/'))
            remove_file(path);
    commit();
    remove_file(record_);
    for (auto folder = owned_.rbegin(); folder != owned_.rend(); ++folder)
        ::rmdir(folder->c_str());
    owned_.clear();
}

} // namespace condroid::node
