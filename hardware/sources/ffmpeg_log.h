// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <string_view>

namespace condroid::hardware {

/// What ffmpeg says with `-loglevel level+info`, which is the only place for some facts of a video.
class FfmpegLog {
public:
    /// Takes the next bytes, which may end within a line.
    void add(std::string_view bytes);

    std::string last_error;
    /// Whether the input has a format that ffmpeg knows, and was told not to read.
    bool is_forbidden = false;
    /// Whether the frames have the matrix of BT.709. yuv4mpeg has no field for it.
    bool is_bt709 = false;
    /// Whether the input can be read faster than it plays: it has a duration, or comes in segments.
    bool is_stored = false;

private:
    void add_line(std::string_view line);

    std::string line_;
};

} // namespace condroid::hardware
