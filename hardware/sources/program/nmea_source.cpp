// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/program/nmea_source.h"

#include "base/file.h"
#include "hardware/sources/nmea_stream.h"
#include "hardware/sources/program/start.h"

#include <fcntl.h>
#include <sys/stat.h>

namespace condroid::hardware {
namespace {

/// A receiver sends the sentences of an epoch in one burst. It has ended after this long.
constexpr std::chrono::milliseconds end_of_burst{100};

/// A named pipe is opened for writing too, so that it does not end when a writer leaves.
Fd open_receiver(const std::string& path) {
    const Fd found(::open(path.c_str(), O_PATH | O_CLOEXEC));
    if (const int cause = errno; !found)
        throw os_error("open " + path, cause,
                       means_absent(cause) ? "plug the receiver in, or check the path" : "");
    struct stat status {};
    if (::fstat(found.get(), &status) < 0)
        throw os_error("examine " + path);
    if (!S_ISFIFO(status.st_mode) && !S_ISCHR(status.st_mode))
        throw Error(path + " is not a named pipe or a serial device", "give the feed again");
    // The path may name another file by now, so the one that was examined is opened.
    Fd opened(
        ::open(("/proc/self/fd/" + std::to_string(found.get())).c_str(),
               (S_ISFIFO(status.st_mode) ? O_RDWR : O_RDONLY) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    if (!opened)
        throw os_error("open " + path);
    return opened;
}

/// Echo would send the sentences back to the receiver. What has been waiting is old, and dropped.
void set_up_terminal(int terminal, const std::string& path, std::optional<speed_t> baud) {
    termios settings{};
    if (::tcgetattr(terminal, &settings) < 0)
        throw os_error("read the settings of " + path);
    ::cfmakeraw(&settings);
    settings.c_cflag |= CLOCAL | CREAD;
    if ((baud && ::cfsetspeed(&settings, *baud) < 0) ||
        ::tcsetattr(terminal, TCSAFLUSH, &settings) < 0)
        throw os_error("change the settings of " + path);
}

class NmeaSource : public Source {
public:
    NmeaSource(const std::string& path, std::optional<speed_t> baud)
        : is_standard_input_(path == "-"), name_(is_standard_input_ ? "standard input" : path),
          input_(is_standard_input_ ? Fd(input_descriptor) : open_receiver(path)),
          is_terminal_(!is_standard_input_ && ::isatty(input_.get())) {
        if (is_terminal_)
            set_up_terminal(input_.get(), path, baud);
        else if (baud)
            throw Error(name_ + " is not a terminal, so it has no baud rate", "leave baud out");
    }

    void run(LiveFeed& feed, const Listeners& listeners) override {
        PositionPublisher publisher(feed);
        NmeaStream stream([&](const Position& position) { publisher.publish(position); });
        const Error silence(name_ + " gives no NMEA sentence with a position",
                            is_terminal_ ? "check the receiver, and its baud rate"
                                         : "check what writes to it");
        for (;;) {
            const auto event =
                listeners.wait(input_.get(), stream.has_news() ? end_of_burst : silence_check);
            if (event == Listeners::Event::all_gone)
                return;
            if (event == Listeners::Event::timeout)
                stream.flush();
            else if (!read_into(stream))
                return;
            publisher.report_if_silent(silence);
        }
    }

private:
    /// Returns false at the end of standard input.
    bool read_into(NmeaStream& stream) const {
        std::array<char, 4096> bytes;
        const ssize_t count = ::read(input_.get(), bytes.data(), bytes.size());
        if (const int cause = errno; count < 0 && cause != EAGAIN && cause != EINTR)
            throw os_error("read " + name_, cause,
                           is_terminal_ ? "plug the receiver in again" : "");
        if (count == 0 && !is_standard_input_)
            throw Error(name_ + " is disconnected", "plug the receiver in again");
        if (count > 0)
            stream.add({bytes.data(), static_cast<std::size_t>(count)});
        if (count == 0) {
            stream.add("\n");
            stream.flush();
        }
        return count != 0;
    }

    const bool is_standard_input_;
    const std::string name_;
    const Fd input_;
    const bool is_terminal_;
};

} // namespace

std::unique_ptr<Source> open_nmea(const std::string& path, std::optional<speed_t> baud) {
    return std::make_unique<NmeaSource>(path, baud);
}

} // namespace condroid::hardware
