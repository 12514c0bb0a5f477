// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/jar.h"
#include "android/root.h"

#include <mutex>

namespace condroid::android {

/// Reads the interfaces from the jars of systems. It reads each jar once, however many roots have
/// it, and roots with the same jars share one table. Any number of threads may use it at once.
class JarCache {
public:
    static constexpr std::size_t max_jars = 2048;
    /// The most bytes of dex files that one call reads. A system image has about a tenth as many.
    static constexpr std::uint64_t max_bytes = 1 << 30;
    /// Past this many methods in memory, the cache drops what no root uses, and else refuses.
    static constexpr std::size_t max_held = 2'000'000;

    struct Result {
        std::shared_ptr<const Interfaces> interfaces;
        std::size_t jars_read = 0; ///< those with dex files that were not in the cache
    };

    /// Leaves out a jar that is malformed, and reports it the first time. Throws Error at a limit.
    Result read(Root& root, const ErrorSink& report);

private:
    struct Content {
        std::mutex reading;
        bool is_read = false;
        Interfaces interfaces;
    };
    using ContentRef = std::shared_ptr<Content>;
    /// The inode number, the size and the ctime.
    using Inode = std::array<std::uint64_t, 4>;
    struct Scan;

    ContentRef content_of(Fd file, const std::string& path, Scan& scan);
    std::shared_ptr<const Interfaces> merge(const std::vector<ContentRef>& jars);
    void make_room();

    std::mutex mutex_;
    std::map<std::pair<dev_t, Inode>, ContentRef> by_file_;
    /// Each container has a mount of its own, so the same file shows with another device number.
    std::map<std::pair<Inode, std::vector<Jar::Entry>>, ContentRef> by_checksums_;
    std::map<std::vector<ContentRef>, std::shared_ptr<const Interfaces>> merged_;
    std::size_t held_ = 0;
};

} // namespace condroid::android
