// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea_stream.h"

#include "base/error.h"

#include <utility>

namespace condroid::hardware {

void NmeaStream::add(std::string_view bytes) {
    for (const char byte : bytes) {
        if (byte == '\n' || byte == '\r' || byte == '$') {
            for (const Sentence& sentence : Sentence::all_in(unfinished_))
                add_sentence(sentence);
            unfinished_.clear();
        }
        if (unfinished_.size() < Sentence::max_size)
            unfinished_ += byte;
    }
}

void NmeaStream::flush() {
    if (const auto epoch = reader_.current(); std::exchange(has_news_, false) && epoch)
        deliver_({epoch->fix, reader_.sky()});
}

// Satellites alone are no news, so that they do not keep an old position alive.
void NmeaStream::add_sentence(const Sentence& sentence) {
    try {
        if (const auto ended = reader_.add(sentence); ended && has_news_)
            deliver_({ended->fix, reader_.sky()});
        has_news_ |= NmeaReader::gives_position(sentence);
    } catch (const Error&) {
        // A serial line loses a byte now and then. If it loses many, the source reports silence.
    }
}

} // namespace condroid::hardware
