// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace condroid {

/// A place in the file that a process has mapped, even if that is deleted or in another root.
struct FileOffset {
    std::string path;
    std::uint64_t offset;
};

/// Another process's memory. Each call throws Error.
class AddressSpace {
public:
    explicit AddressSpace(int pid);

    /// Returns nothing if no file is mapped there, as in the vDSO.
    std::optional<FileOffset> file_at(std::uint64_t address) const;
    /// Reads up to `size` bytes from the file that is mapped there, which has no breakpoints in it.
    std::vector<std::uint8_t> code_at(std::uint64_t address, std::size_t size) const;

    template <typename T>
    T read(std::uint64_t address) const {
        T value{};
        read_into(std::as_writable_bytes(std::span(&value, 1)), address);
        return value;
    }
    void write(std::uint64_t address, std::span<const std::byte> bytes) const;

private:
    struct Mapping {
        std::uint64_t start;
        std::uint64_t end;
        std::uint64_t offset;
    };

    void read_into(std::span<std::byte> bytes, std::uint64_t address) const;

    int pid_;
    Fd memory_;
    std::vector<Mapping> files_; ///< as they were at construction
};

} // namespace condroid
