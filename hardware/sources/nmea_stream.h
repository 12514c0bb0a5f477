// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/nmea.h"

#include <functional>

namespace condroid::hardware {

/// Turns the bytes of a live receiver into positions. Whatever is no whole sentence is skipped.
class NmeaStream {
public:
    using Deliver = std::function<void(const Position&)>;
    explicit NmeaStream(Deliver deliver) : deliver_(std::move(deliver)) {}

    /// Delivers an epoch when the next begins.
    void add(std::string_view bytes);
    /// Whether there is an epoch that has not been delivered.
    bool has_news() const { return has_news_; }
    /// Delivers that epoch as it is.
    void flush();

private:
    void add_sentence(const Sentence& sentence);

    Deliver deliver_;
    NmeaReader reader_;
    std::string unfinished_;
    bool has_news_ = false;
};

} // namespace condroid::hardware
