// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/png_file.h"

#include "hardware/pictures/damaged.h"
#include "hardware/pictures/exif.h"
#include "hardware/pictures/planes.h"

#include <array>
#include <png.h>
#include <span>

namespace condroid::hardware {
namespace {

void lay_over_white(std::span<std::uint8_t> bgra) {
    for (std::size_t pixel = 0; pixel < bgra.size(); pixel += 4)
        if (const int alpha = bgra[pixel + 3]; alpha != 255)
            for (std::uint8_t& colour : bgra.subspan(pixel, 3))
                colour = 255 - ((255 - colour) * alpha + 127) / 255;
}

class PngReader {
public:
    PngReader(std::string_view file, std::string_view name)
        : rest_(file), name_(name),
          png_(::png_create_read_struct(PNG_LIBPNG_VER_STRING, this, fail, ignore)),
          info_(::png_create_info_struct(png_)) {
        if (!info_) {
            ::png_destroy_read_struct(&png_, nullptr, nullptr);
            throw std::bad_alloc();
        }
    }
    PngReader(const PngReader&) = delete;
    ~PngReader() { ::png_destroy_read_struct(&png_, &info_, nullptr); }

    /// Reads only the chunks that decide the pixels, so no text and no profile is inflated.
    Size read_header() {
        guarded([&] {
            ::png_set_read_fn(png_, this, take);
            ::png_set_crc_action(png_, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
            ::png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
            ::png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
            ::png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_AS_DEFAULT,
                                          reinterpret_cast<png_const_bytep>("eXIf"), 1);
            ::png_read_info(png_, info_);
        });
        return checked_size(::png_get_image_width(png_, info_), ::png_get_image_height(png_, info_),
                            name_);
    }

    /// Only an interlaced picture is held whole before it is converted.
    Picture read_pixels(Size size) {
        const int passes = ask_for_bgra();
        Picture picture(rounded_to_even(size));
        const int band = passes > 1 ? picture.size.height : 2;
        const std::size_t stride = picture.size.width * 4;
        std::vector<std::uint8_t> rows(band * stride);
        for (int top = 0; top < size.height; top += band) {
            const int count = std::min(band, size.height - top);
            guarded([&] {
                for (int row = 0; row < passes * count; ++row)
                    ::png_read_row(png_, &rows[row % count * stride], nullptr);
            });
            lay_over_white(rows);
            store_bgrx(rows.data(), {size.width, count}, picture.planes(), top);
        }
        return picture;
    }

    /// Returns the EXIF, which may come before or after the pixels.
    std::string_view read_end() {
        guarded([&] { ::png_read_end(png_, info_); });
        png_uint_32 size = 0;
        png_bytep exif = nullptr;
        ::png_get_eXIf_1(png_, info_, &size, &exif);
        return {reinterpret_cast<const char*>(exif), size};
    }

private:
    /// Returns the number of passes.
    int ask_for_bgra() {
        int passes = 0;
        guarded([&] {
            ::png_set_expand(png_);
            ::png_set_scale_16(png_);
            ::png_set_gray_to_rgb(png_);
            ::png_set_bgr(png_);
            ::png_set_add_alpha(png_, 0xffff, PNG_FILLER_AFTER);
            passes = ::png_set_interlace_handling(png_);
            ::png_read_update_info(png_, info_);
        });
        return passes;
    }

    /// libpng leaves `calls` by longjmp(), so they must own nothing that has a destructor.
    template <typename Calls>
    void guarded(Calls calls) {
        if (setjmp(png_jmpbuf(png_)) != 0)
            throw damaged_picture(name_, cause_.data());
        calls();
    }

    static void take(png_structp png, png_bytep to, std::size_t count) {
        std::string_view& rest = static_cast<PngReader*>(::png_get_io_ptr(png))->rest_;
        if (count > rest.size())
            ::png_error(png, cut_short);
        rest.remove_prefix(rest.copy(reinterpret_cast<char*>(to), count));
    }

    static void fail(png_structp png, const char* message) {
        auto& cause = static_cast<PngReader*>(::png_get_error_ptr(png))->cause_;
        std::string_view(message).copy(cause.data(), cause.size() - 1);
        ::png_longjmp(png, 1);
    }

    static void ignore(png_structp /*png*/, const char* /*warning*/) {}

    std::string_view rest_;
    const std::string_view name_;
    std::array<char, 128> cause_{};
    png_structp png_;
    png_infop info_;
};

} // namespace

Picture decode_png(std::string_view file, std::string_view name) {
    PngReader reader(file, name);
    const Size size = reader.read_header();
    Picture picture = reader.read_pixels(size);
    if (Picture reduced(size_in_feed(size)); reduced.size != picture.size) {
        scale_i420(picture.bytes.data(), picture.size, reduced.planes());
        picture = std::move(reduced);
    }
    return turned_upright(std::move(picture), reader.read_end());
}

} // namespace condroid::hardware
