// SPDX-License-Identifier: Apache-2.0
#include "android/jar_cache.h"

#include <algorithm>
#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid::android {
namespace {

Error past_limit(const std::string& cause) {
    return {cause, "give the interfaces with --aidl"};
}

std::vector<std::string> jar_paths(Root& root) {
    std::vector<std::string> folders{"/system/framework", "/system_ext/framework",
                                     "/product/framework", "/vendor/framework"};
    // An active APEX is mounted both as NAME and as NAME@VERSION.
    for (const std::string& apex : root.list("/apex"))
        if (apex.find('@') == std::string::npos)
            folders.push_back(apex + "/javalib");

    std::vector<std::string> paths;
    for (const std::string& folder : folders) {
        for (std::string& path : root.list(folder))
            if (path.ends_with(".jar"))
                paths.push_back(std::move(path));
        if (paths.size() > JarCache::max_jars)
            throw past_limit(fmt::format("there are more than {} jars", JarCache::max_jars));
    }
    std::ranges::sort(paths);
    return paths;
}

} // namespace

/// The state of one call of read().
struct JarCache::Scan {
    const ErrorSink& report;
    std::uint64_t bytes = 0;
    std::size_t jars_read = 0;

    /// Returns false, after a report, if `action` throws Error.
    bool attempt(const std::string& path, const std::function<void()>& action) const {
        try {
            action();
            return true;
        } catch (const Error& error) {
            report({fmt::format("{}: {}", path, error.what()), error.fix()});
            return false;
        }
    }
};

JarCache::ContentRef JarCache::content_of(Fd file, const std::string& path, Scan& scan) {
    struct stat status {};
    if (::fstat(file.get(), &status) < 0)
        throw os_error("examine " + path);
    const auto number = [](auto value) { return static_cast<std::uint64_t>(value); };
    const Inode inode{status.st_ino, number(status.st_size), number(status.st_ctim.tv_sec),
                      number(status.st_ctim.tv_nsec)};
    std::unique_lock lock(mutex_);
    if (const auto known = by_file_.find({status.st_dev, inode}); known != by_file_.end())
        return known->second;
    make_room();
    lock.unlock();

    // A file of /proc has the size 0, and reading one can have effects.
    auto content = std::make_shared<Content>();
    std::optional<Jar> jar;
    if (status.st_size > 0 && scan.attempt(path, [&] { jar.emplace(std::move(file)); })) {
        lock.lock();
        content = by_checksums_.try_emplace({inode, jar->dex_files()}, content).first->second;
        lock.unlock();
    }

    std::size_t added = 1;
    if (const std::lock_guard reading(content->reading); jar && !content->is_read) {
        for (const Jar::Entry& entry : jar->dex_files())
            scan.bytes += entry.size;
        if (scan.bytes > max_bytes)
            throw past_limit(fmt::format("the jars hold more than {} MiB", max_bytes >> 20));
        if (scan.attempt(path, [&] { content->interfaces = jar->read(); }))
            scan.jars_read += !jar->dex_files().empty();
        content->is_read = true;
        added += content->interfaces.method_count() + jar->dex_files().size();
    }
    lock.lock();
    held_ += added;
    return by_file_[{status.st_dev, inode}] = content;
}

std::shared_ptr<const Interfaces> JarCache::merge(const std::vector<ContentRef>& jars) {
    const std::lock_guard lock(mutex_);
    if (const auto known = merged_.find(jars); known != merged_.end())
        return known->second;
    make_room();
    auto all = std::make_shared<Interfaces>();
    for (const ContentRef& jar : jars)
        all->merge(jar->interfaces);
    held_ += all->method_count();
    return merged_[jars] = all;
}

void JarCache::make_room() {
    if (held_ <= max_held)
        return;
    by_file_.clear();
    by_checksums_.clear();
    std::erase_if(merged_, [](const auto& entry) { return entry.second.use_count() == 1; });
    held_ = 0;
    for (const auto& [jars, all] : merged_) {
        held_ += all->method_count();
        for (const ContentRef& jar : jars)
            held_ += jar->interfaces.method_count();
    }
    if (held_ > max_held)
        throw past_limit(fmt::format("the images have more than {} methods together", max_held));
}

JarCache::Result JarCache::read(Root& root, const ErrorSink& report) {
    Scan scan{report};
    std::vector<ContentRef> jars;
    std::size_t methods = 0;
    for (const std::string& path : jar_paths(root)) {
        Fd file;
        if (!scan.attempt(path, [&] { file = root.open_file(path); }) || !file)
            continue;
        ContentRef content = content_of(std::move(file), path, scan);
        methods += content->interfaces.method_count();
        if (methods > Interfaces::max_methods)
            throw past_limit(
                fmt::format("the jars have more than {} methods", Interfaces::max_methods));
        if (content->interfaces.method_count() > 0)
            jars.push_back(std::move(content));
    }
    return {merge(jars), scan.jars_read};
}

} // namespace condroid::android
