// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/interfaces.h"
#include "base/fd.h"

#include <compare>
#include <memory>
#include <vector>

namespace condroid::android {

/// The dex files in a jar, which may be hostile. Each call throws Error if the jar is malformed or
/// past a limit.
class Jar {
public:
    /// A zip file without the 64-bit extension can hold no more.
    static constexpr std::size_t max_entries = 65535;
    /// Uncompressed. A dex file has at most 65,536 methods, which take about 10 MiB.
    static constexpr std::size_t max_dex_size = 64 << 20;

    /// What the jar's directory says about one dex file.
    struct Entry {
        std::uint64_t size;
        std::uint32_t crc;
        std::uint64_t directory_offset;
        std::uint64_t index;

        // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads the comparison with 0
        auto operator<=>(const Entry&) const = default;
    };

    /// Reads the directory. `file` must be a regular file.
    explicit Jar(Fd file);

    /// Those named classes.dex, classes2.dex and so on.
    const std::vector<Entry>& dex_files() const { return dex_files_; }
    /// Reads them, one at a time.
    Interfaces read();

private:
    std::string extract(const Entry& entry);

    std::unique_ptr<void, int (*)(void*)> zip_;
    std::vector<Entry> dex_files_;
};

} // namespace condroid::android
