// SPDX-License-Identifier: Apache-2.0
#include "android/jar.h"

#include "android/dex.h"
#include "base/error.h"

#include <array>
#include <cstdio>
#include <minizip/unzip.h>

namespace condroid::android {
namespace {

Error bad_jar(const std::string& cause) {
    return {cause, "correct that in the container's image"};
}

void* open_zip(Fd file) {
    zlib_filefunc64_def functions{};
    fill_fopen64_filefunc(&functions);
    functions.opaque = &file;
    functions.zopen64_file = [](void* opaque, const void*, int) -> void* {
        Fd& descriptor = *static_cast<Fd*>(opaque);
        FILE* const stream = ::fdopen(descriptor.get(), "rb");
        if (stream)
            descriptor.release();
        return stream;
    };
    return unzOpen2_64("", &functions);
}

bool is_dex_name(std::string_view name) {
    constexpr std::string_view stem = "classes";
    const std::size_t extension = name.find_first_not_of("0123456789", stem.size());
    return name.starts_with(stem) && extension != std::string_view::npos &&
           name.substr(extension) == ".dex";
}

} // namespace

Jar::Jar(Fd file) : zip_(open_zip(std::move(file)), unzClose) {
    unz_global_info64 archive{};
    if (!zip_ || unzGetGlobalInfo64(zip_.get(), &archive) != UNZ_OK)
        throw bad_jar("it is not a zip file");
    if (archive.number_entry > max_entries)
        throw bad_jar("it has more than " + std::to_string(max_entries) + " entries");

    for (std::size_t index = 0; index < archive.number_entry; ++index) {
        unz_file_info64 info{};
        unz64_file_pos position{};
        std::array<char, 32> name{};
        if ((index == 0 ? unzGoToFirstFile : unzGoToNextFile)(zip_.get()) != UNZ_OK ||
            unzGetCurrentFileInfo64(zip_.get(), &info, name.data(), name.size() - 1, nullptr, 0,
                                    nullptr, 0) != UNZ_OK ||
            unzGetFilePos64(zip_.get(), &position) != UNZ_OK)
            throw bad_jar("its directory is damaged");
        if (info.size_filename >= name.size() || !is_dex_name(name.data()))
            continue;
        // Deflated data can be endless and yield nothing, so both sizes are limited.
        if (info.uncompressed_size > max_dex_size ||
            info.compressed_size > 2 * info.uncompressed_size + 1024)
            throw bad_jar(std::string(name.data()) + " is larger than the limit of " +
                          std::to_string(max_dex_size >> 20) + " MiB, or than its content");
        dex_files_.push_back({info.uncompressed_size, static_cast<std::uint32_t>(info.crc),
                              position.pos_in_zip_directory, position.num_of_file});
    }
}

std::string Jar::extract(const Entry& entry) {
    const unz64_file_pos position{entry.directory_offset, entry.index};
    if (unzGoToFilePos64(zip_.get(), &position) != UNZ_OK ||
        unzOpenCurrentFile(zip_.get()) != UNZ_OK)
        throw bad_jar("a dex file in it is damaged, or neither stored nor deflated");
    std::string bytes(entry.size, '\0');
    const int size = unzReadCurrentFile(zip_.get(), bytes.data(), bytes.size());
    // Closing compares the checksum.
    if (unzCloseCurrentFile(zip_.get()) != UNZ_OK || std::cmp_not_equal(size, bytes.size()))
        throw bad_jar("a dex file in it is damaged");
    return bytes;
}

Interfaces Jar::read() {
    Interfaces interfaces;
    for (const Entry& entry : dex_files_)
        read_dex(extract(entry), interfaces);
    return interfaces;
}

} // namespace condroid::android
