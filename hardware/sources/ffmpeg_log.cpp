// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/ffmpeg_log.h"

#include "base/text.h"

namespace condroid::hardware {

// A line that is too long is left out whole, since a secret could not be recognized in a part.
void FfmpegLog::add(std::string_view bytes) {
    constexpr std::size_t too_long = 8192;
    for (const char byte : bytes) {
        if (byte == '\n') {
            if (line_.size() < too_long)
                add_line(line_);
            line_.clear();
        } else if (line_.size() < too_long) {
            line_ += byte;
        }
    }
}

void FfmpegLog::add_line(std::string_view line) {
    const auto has = [&](std::string_view part) { return line.find(part) != line.npos; };
    for (const std::string_view level : {"[error] ", "[fatal] "})
        if (has(level))
            last_error = trim(line.substr(line.find(level) + level.size()));
    if (has("Format not on whitelist"))
        is_forbidden = true;
    if (has("Video: wrapped_avframe"))
        is_bt709 = has(", bt709") || has("(bt709");
    if ((has("  Duration: ") && !has("Duration: N/A")) || has("Input #0, hls,") ||
        has("Input #0, dash,"))
        is_stored = true;
}

} // namespace condroid::hardware
