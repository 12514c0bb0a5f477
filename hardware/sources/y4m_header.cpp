// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/y4m_header.h"

#include "base/text.h"
#include "hardware/pictures/sizes.h"
#include "hardware/sources/frame_writer.h"

namespace condroid::hardware {
namespace {

std::uint64_t y4m_number(std::string_view text) {
    const auto number = parse_number(text);
    if (!number)
        throw unknown_y4m();
    return *number;
}

std::pair<std::uint64_t, std::uint64_t> y4m_ratio(std::string_view text) {
    const auto parts = split(text, ':');
    if (parts.size() != 2)
        throw unknown_y4m();
    return {y4m_number(parts[0]), y4m_number(parts[1])};
}

} // namespace

Y4mHeader Y4mHeader::parse(std::string_view line, std::string_view name) {
    constexpr double longest_period = 3600;
    const auto words = split(trim(line), ' ');
    const auto field = [&](std::string_view key, std::string_view otherwise = "") {
        for (const std::string_view word : words)
            if (word.starts_with(key))
                return word.substr(key.size());
        return otherwise;
    };
    const std::string_view layout = field("C", "420jpeg");
    const auto [frames, seconds] = y4m_ratio(field("F"));
    if (words.front() != "YUV4MPEG2" || frames == 0 ||
        (layout != "420jpeg" && layout != "420mpeg2" && layout != "420paldv"))
        throw unknown_y4m();

    const Size size = checked_size(y4m_number(field("W")), y4m_number(field("H")), name);
    const auto [wide, high] = y4m_ratio(field("A", "0:0"));
    const std::chrono::duration<double> period(
        std::clamp(static_cast<double>(seconds) / static_cast<double>(frames), 1.0 / max_frame_rate,
                   longest_period));
    return {.size = size,
            .shape = with_square_pixels(size, wide, high),
            .period = std::chrono::duration_cast<Time>(period),
            .limited_range = field("XCOLORRANGE=") != "FULL"};
}

Error unknown_y4m() {
    return {"ffmpeg writes something other than yuv4mpeg in 4:2:0", "use Debian's ffmpeg"};
}

} // namespace condroid::hardware
