// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <map>
#include <set>
#include <string>

namespace condroid::node {

/// The files that we have put on a node. A record lists them and the folders that were made for
/// them, so that no other file is ever overwritten, and all can be removed again. Everything throws
/// Error.
///
/// Changes take effect at once, and can be undone until commit(). If the process is killed before
/// that, they stay.
class OwnedFiles {
public:
    explicit OwnedFiles(std::string record);

    /// A reader sees the old file or the new. These return whether the file has changed.
    bool put(const std::string& path, std::string_view content, unsigned mode = 0644);
    bool put_link(const std::string& path, const std::string& target);
    /// Removes our files below `folder` that this object has not put.
    void remove_others_below(const std::string& folder);

    /// Returns once the changes are on the disk.
    void commit();
    void undo();
    /// Removes every file, and the record. It cannot be undone.
    void remove_all();

    bool owns(const std::string& path) const { return owned_.contains(path); }

private:
    void claim(const std::string& path);
    void keep_earlier(const std::string& path);
    void forget_missing();
    void save() const;

    std::string record_;
    /// The path of a folder ends in a slash.
    std::set<std::string> owned_;
    std::set<std::string> wanted_;
    /// The changed files, and whether each existed before.
    std::map<std::string, bool> changed_;
};

} // namespace condroid::node
