// SPDX-License-Identifier: Apache-2.0
#include "hardware/pictures/decode_picture.h"

#include "base/error.h"
#include "hardware/pictures/jpeg_file.h"
#include "hardware/pictures/png_file.h"

#include <fmt/core.h>

namespace condroid::hardware {

bool is_picture_file(std::string_view start) {
    return start.starts_with(png_signature) || start.starts_with(jpeg_signature);
}

Picture decode_picture(std::string_view file, std::string_view name) {
    if (!is_picture_file(file))
        throw Error(fmt::format("{} is {}", name, file.empty() ? "empty" : "not a PNG or a JPEG"),
                    "give a picture in one of the formats PNG and JPEG");
    if (file.size() > max_picture_file)
        throw Error(fmt::format("{} is larger than {} MiB", name, max_picture_file >> 20),
                    "reduce the picture");
    return file.starts_with(png_signature) ? decode_png(file, name) : decode_jpeg(file, name);
}

} // namespace condroid::hardware
