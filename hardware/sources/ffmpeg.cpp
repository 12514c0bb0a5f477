// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/ffmpeg.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "hardware/pictures/sizes.h"
#include "hardware/sources/file_kind.h"
#include "hardware/sources/frame_writer.h"
#include "hardware/sources/words.h"

#include <array>
#include <chrono>
#include <fcntl.h>
#include <fmt/format.h>
#include <grp.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/wait.h>

namespace condroid::hardware {
namespace {

/// Only a scheme of the network can be played.
void check_stream_url(std::string_view url) {
    constexpr auto schemes = std::to_array<std::string_view>(
        {"http", "https", "rtmp", "rtmps", "rtp", "rtsp", "rtsps", "srt", "tcp", "udp"});
    const std::string_view scheme = url.substr(0, url.find(':'));
    if (std::ranges::count(schemes, scheme) == 0)
        throw UsageError(
            fmt::format("{} is not a scheme of a stream", excerpt(scheme)),
            fmt::format("give a file's path, or use one of: {}", fmt::join(schemes, ", ")));
}

/// ffmpeg 5 can seek only in a file that it has opened by a name.
constexpr const char* input_file = "file:/proc/self/fd/0";
/// None of these formats can name another file, as a playlist does.
constexpr const char* file_formats = "asf,avi,dv,flv,gif,h264,hevc,ivf,m4v,matroska,mov,mpeg,"
                                     "mpegts,mpegvideo,mxf,nut,ogg,yuv4mpegpipe";
constexpr const char* stream_protocols = "crypto,http,https,rtmp,rtmps,rtp,srt,tcp,tls,udp";

Fd copy_into_memory(const Fd& file, off_t size, const std::string& path) {
    if (size > Video::max_private_size)
        throw Error(fmt::format("{} is larger than {} MiB, and not everybody may read it", path,
                                Video::max_private_size >> 20),
                    "run chmod o+r on it; its folder may stay private");
    Fd copy(::memfd_create("video", MFD_CLOEXEC));
    if (!copy)
        throw os_error("make a copy of " + path);
    for (ssize_t count = 1; size > 0 && count > 0; size -= count)
        if (count = ::sendfile(copy.get(), file.get(), nullptr, size); count < 0)
            throw os_error("make a copy of " + path);
    return copy;
}

Fd open_for_everybody(const std::string& path) {
    Fd file = open_file(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
    struct stat status {};
    if (::fstat(file.get(), &status) < 0)
        throw os_error("examine " + path);
    if (!S_ISREG(status.st_mode))
        throw Error(path + " is not a regular file", "give the feed again");
    return status.st_mode & S_IROTH ? std::move(file)
                                    : copy_into_memory(file, status.st_size, path);
}

/// Whether the file is MP4, Matroska, AVI or GIF. In a format without an index, such as MPEG-TS,
/// ffmpeg's own loop can miss the first key frame, and then spins without output.
bool can_rewind(const Fd& file, const std::string& path) {
    const std::string start = start_of_file(file, path);
    return start.find("ftyp") == 4 || start.starts_with("\x1a\x45\xdf\xa3") ||
           start.starts_with("RIFF") || start.starts_with("GIF8");
}

/// The range and the size stay as they are, since ffmpeg's scaler costs as much as its decoder.
std::vector<std::string> arguments_for(const std::string& url, Ffmpeg::Extent extent,
                                       bool rewinds) {
    std::vector<std::string> words{"ffmpeg", "-nostdin", "-nostats", "-hide_banner"};
    const auto add = [&](const char* option, const std::string& value) {
        words.insert(words.end(), {option, value});
    };
    add("-loglevel", "repeat+level+info");
    add("-max_pixels", std::to_string(max_source_pixels));
    add("-protocol_whitelist", url.empty() ? "file" : stream_protocols);
    if (url.empty())
        add("-format_whitelist", file_formats);
    if (rewinds && extent == Ffmpeg::Extent::endless)
        add("-stream_loop", "-1");
    add("-i", url.empty() ? input_file : url);
    add("-map", "0:V:0");
    add("-vf", "format=yuv420p|yuvj420p");
    add("-fpsmax", std::to_string(max_frame_rate));
    if (extent == Ffmpeg::Extent::first_frame)
        add("-frames:v", "1");
    add("-f", "yuv4mpegpipe");
    words.emplace_back("pipe:1");
    return words;
}

/// Returns the end for writing. Only the end for reading does not block.
Fd make_pipe(Fd& reader) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) < 0)
        throw os_error("make a pipe for ffmpeg");
    reader.reset(ends[0]);
    Fd writer(ends[1]);
    if (::fcntl(reader.get(), F_SETFL, O_NONBLOCK) < 0)
        throw os_error("make a pipe for ffmpeg");
    return writer;
}

/// The parent may have threads, so this makes only system calls.
[[noreturn]] void become_ffmpeg(const char* program, char* const* arguments,
                                std::array<int, 3> standard, pid_t parent) {
    constexpr uid_t nobody = 65534;
    constexpr std::array<char*, 1> no_environment{};
    bool ready = true;
    for (int& descriptor : standard)
        descriptor = ::fcntl(descriptor, F_DUPFD, 3);
    for (int number = 0; number < 3; ++number)
        ready = ready && ::dup2(standard[number], number) >= 0;
    if (::geteuid() == 0)
        ready = ready && ::setgroups(0, nullptr) == 0 && ::setresgid(nobody, nobody, nobody) == 0 &&
                ::setresuid(nobody, nobody, nobody) == 0;
    if (ready && ::close_range(3, ~0U, 0) == 0 && ::chdir("/") == 0 &&
        ::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && ::prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 &&
        ::getppid() == parent)
        ::execve(program, arguments, no_environment.data());
    constexpr std::string_view message = "[fatal] ffmpeg cannot be run without privilege\n";
    std::ignore = ::write(STDERR_FILENO, message.data(), message.size());
    ::_exit(127);
}

} // namespace

Video::Video(const std::string& place)
    : url_(is_url(place) ? place : ""), name_(is_file() ? place : shown_url(place)) {
    if (!is_file())
        check_stream_url(url_);
    const auto program = find_program("ffmpeg");
    if (!program)
        throw Error(name_ + " is not a PNG or a JPEG, and a video needs ffmpeg",
                    "apt install ffmpeg");
    program_ = *program;
    file_ = is_file() ? open_for_everybody(place) : open_file("/dev/null", O_RDONLY);
    can_rewind_ = is_file() && can_rewind(file_, place);
}

Ffmpeg::Ffmpeg(const Video& video, Extent extent) : video_(video) {
    const Fd output = make_pipe(output_);
    const Fd messages = make_pipe(messages_);
    // This is the most that a user gets. A smaller pipe only costs more switches of context.
    ::fcntl(output.get(), F_SETPIPE_SZ, 1 << 20);

    std::vector<std::string> words = arguments_for(video.url_, extent, video.can_rewind_);
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    const pid_t parent = ::getpid();
    child_ = ::fork();
    if (child_ < 0)
        throw os_error("start ffmpeg");
    if (child_ == 0)
        become_ffmpeg(video.program_.c_str(), arguments.data(),
                      {video.file_.get(), output.get(), messages.get()}, parent);
}

Ffmpeg::~Ffmpeg() {
    if (child_ != 0 && ::kill(child_, SIGKILL) == 0)
        ::waitpid(child_, nullptr, 0);
}

const FfmpegLog& Ffmpeg::read_log() {
    std::array<char, 65536> bytes;
    const ssize_t count = ::read(messages_.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EAGAIN)
        throw os_error("read the messages of ffmpeg");
    if (count > 0)
        log_.add({bytes.data(), static_cast<std::size_t>(count)});
    return log_;
}

bool Ffmpeg::wait() {
    read_log();
    int status = 0;
    if (::waitpid(std::exchange(child_, 0), &status, 0) < 0)
        throw os_error("wait for ffmpeg");
    status_ = shell_status(status);
    return status_ == 0;
}

Error Ffmpeg::failure() {
    std::string cause = read_log().last_error;
    if (!video_.is_file())
        cause = without_secrets(cause, video_.url_);
    if (const std::string input = (video_.is_file() ? input_file : video_.name()) + ": ";
        cause.starts_with(input))
        cause.erase(0, input.size());
    if (log_.is_forbidden)
        cause = "its format is not one of those for videos";
    if (cause.empty())
        cause = status_ == 0 ? "no frame comes" : fmt::format("it ended with status {}", status_);
    return {fmt::format("ffmpeg cannot play {}: {}", video_.name(), printable(cause)),
            video_.is_file() ? "give a PNG, a JPEG, or a video such as MP4 or WebM"
                             : "check the URL and its server"};
}

void check_first_frame(const Video& video) {
    using namespace std::chrono_literals;
    const auto deadline = std::chrono::steady_clock::now() + 60s;
    Ffmpeg ffmpeg(video, Ffmpeg::Extent::first_frame);
    // The header is one line, and anything after it is a frame.
    std::string start;
    while (start.find("\nFRAME") == std::string::npos) {
        pollfd output{ffmpeg.output(), POLLIN};
        ::poll(&output, 1, 100);
        ffmpeg.read_log();
        std::array<char, 256> bytes;
        const ssize_t count = ::read(ffmpeg.output(), bytes.data(), bytes.size());
        if (count < 0 && errno != EAGAIN)
            throw os_error("read from ffmpeg");
        if (count > 0)
            start.append(bytes.data(), count);
        if (count == 0)
            ffmpeg.wait();
        if (count == 0 || std::chrono::steady_clock::now() > deadline)
            throw ffmpeg.failure();
    }
}

} // namespace condroid::hardware
