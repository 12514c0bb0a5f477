// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/fd.h"
#include "hardware/sources/ffmpeg_log.h"

/// Runs ffmpeg to decode a video. Every function throws Error.
namespace condroid::hardware {

/// A video file or a stream, in a form that ffmpeg can read without privilege.
class Video {
public:
    /// A file that not everybody may read is copied into memory, up to this size.
    static constexpr off_t max_private_size = 512 << 20;

    /// Takes a URL or a path. It opens no connection, and refuses if ffmpeg is not installed.
    explicit Video(const std::string& place);

    bool is_file() const { return url_.empty(); }
    /// For messages. It holds no secret.
    const std::string& name() const { return name_; }

private:
    friend class Ffmpeg;

    std::string url_;
    std::string name_;
    std::string program_;
    Fd file_;
    bool can_rewind_ = false;
};

/// A child that writes a video as yuv4mpeg, at a constant rate of at most 30 frames a second, and
/// as fast as that is read. It has no privilege, and dies with this object or with its thread.
class Ffmpeg {
public:
    /// With `endless`, the output ends all the same for a stream, and for some formats of file.
    enum class Extent { first_frame, endless };

    Ffmpeg(const Video& video, Extent extent);
    Ffmpeg(const Ffmpeg&) = delete;
    ~Ffmpeg();

    /// A pipe that does not block.
    int output() const { return output_.get(); }
    /// Reads what ffmpeg has said so far. It stalls unless this is called now and then.
    const FfmpegLog& read_log();
    /// To be called at the end of the output. Returns whether ffmpeg has succeeded.
    bool wait();
    /// Why the video has ended or gives no frame.
    Error failure();

private:
    const Video& video_;
    Fd output_;
    Fd messages_;
    FfmpegLog log_;
    pid_t child_ = 0;
    int status_ = 0;
};

/// Throws unless ffmpeg can decode the first frame of a file.
void check_first_frame(const Video& video);

} // namespace condroid::hardware
