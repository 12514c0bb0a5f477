// SPDX-License-Identifier: Apache-2.0
#include "loader/inject/address_space.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "loader/host/checks.h"

#include <cinttypes>
#include <fcntl.h>
#include <fmt/core.h>

namespace condroid {

AddressSpace::AddressSpace(int pid)
    : pid_(pid), memory_(::open(fmt::format("/proc/{}/mem", pid).c_str(), O_RDWR | O_CLOEXEC)) {
    if (!memory_)
        throw errno == ENOENT || errno == ESRCH ? manager_gone(pid) : ptrace_forbidden(pid, errno);
    const std::string maps = read_file(fmt::format("/proc/{}/maps", pid));
    for (const std::string_view line : split(maps, '\n')) {
        Mapping mapping{};
        std::uint64_t inode = 0;
        if (std::sscanf(std::string(line).c_str(),
                        "%" SCNx64 "-%" SCNx64 " %*s %" SCNx64 " %*s %" SCNu64, &mapping.start,
                        &mapping.end, &mapping.offset, &inode) == 4 &&
            inode != 0)
            files_.push_back(mapping);
    }
}

std::optional<FileOffset> AddressSpace::file_at(std::uint64_t address) const {
    for (const auto& [start, end, offset] : files_)
        if (address >= start && address < end)
            return FileOffset{fmt::format("/proc/{}/map_files/{:x}-{:x}", pid_, start, end),
                              address - start + offset};
    return std::nullopt;
}

std::vector<std::uint8_t> AddressSpace::code_at(std::uint64_t address, std::size_t size) const {
    const FileOffset location = file_at(address).value();
    std::vector<std::uint8_t> code(size);
    const ssize_t got = ::pread(open_file(location.path, O_RDONLY).get(), code.data(), size,
                                static_cast<off_t>(location.offset));
    if (got < 0)
        throw os_error("read the manager's program");
    code.resize(got);
    return code;
}

void AddressSpace::read_into(std::span<std::byte> bytes, std::uint64_t address) const {
    if (::pread(memory_.get(), bytes.data(), bytes.size(), static_cast<off_t>(address)) < 0)
        throw os_error("read the manager's memory");
}

void AddressSpace::write(std::uint64_t address, std::span<const std::byte> bytes) const {
    if (::pwrite(memory_.get(), bytes.data(), bytes.size(), static_cast<off_t>(address)) < 0)
        throw os_error("write to the manager's memory");
}

} // namespace condroid
