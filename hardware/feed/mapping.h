// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstddef>
#include <span>
#include <utility>

namespace condroid::hardware {

/// A shared mapping of a file, whose owner may shrink it: see survive_shrinking_files().
class Mapping {
public:
    enum class Access { read, write };

    Mapping() = default;
    /// The offset need not be aligned. If this fails, the mapping is empty and errno says why.
    Mapping(int file, std::size_t offset, std::size_t size, Access access) noexcept;
    /// Maps a file of our own, whole.
    Mapping(int file, Access access) noexcept;
    Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
    Mapping& operator=(Mapping&& other) noexcept {
        std::swap(bytes_, other.bytes_);
        return *this;
    }
    ~Mapping();

    explicit operator bool() const noexcept { return !bytes_.empty(); }
    std::span<std::byte> bytes() const noexcept { return bytes_; }
    /// The caller has checked the size and the alignment.
    template <typename T>
    T& as() const noexcept {
        return *reinterpret_cast<T*>(bytes_.data());
    }

private:
    std::span<std::byte> bytes_;
};

/// From now on, a page that a mapped file has lost is replaced by a private page of zeros, where it
/// would have ended the process with SIGBUS.
void survive_shrinking_files();

} // namespace condroid::hardware
