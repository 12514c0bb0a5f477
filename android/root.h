// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "base/text_file.h"

#include <array>
#include <cstdint>
#include <functional>
#include <optional>

/// What a manager learns from the files of an Android system, and asks of its init.
namespace condroid::android {

/// Ten times the largest manifest of a real system.
inline constexpr std::size_t max_file_size = 512 << 10;
inline constexpr std::size_t max_folder_entries = 1024;

/// Takes a problem that does not end the work.
using Complain = std::function<void(const Error&)>;

/// The root of a system, whose owner may be hostile. No link leads out of it, and only regular
/// files and folders are opened. A call can still wait for as long as the file system likes.
class Root {
public:
    /// A path, and what was there.
    using Sighting = std::pair<std::string, std::array<std::uint64_t, 5>>;

    explicit Root(Fd folder) : folder_(std::move(folder)) {}

    /// Nothing if it is absent. Throws Error if it is anything but a text file within the limit.
    std::optional<TextFile> read(const std::string& path);
    /// The paths of what a folder holds, in its own order; none if it is absent. Throws Error.
    std::vector<std::string> list(const std::string& path);
    bool is_folder(const std::string& path) const;
    /// For connect(2), by way of /proc/self/fd. Throws Error unless it is a socket.
    Fd socket(const std::string& path) const;

    /// All that read() and list() have looked for.
    const std::vector<Sighting>& sightings() const { return sightings_; }
    bool still_has(const std::vector<Sighting>& sightings) const;

private:
    Fd find(const std::string& path) const;
    /// Opens what is there, if it is of that type.
    Fd open(const std::string& path, unsigned type, std::size_t& size);

    Fd folder_;
    std::vector<Sighting> sightings_;
};

} // namespace condroid::android
