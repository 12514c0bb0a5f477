// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/reading.h"
#include "hardware/sources/nmea_sentence.h"

#include <map>

namespace condroid::hardware {

/// Follows the satellites in a receiver's sentences. Many receivers name them less often than
/// they give a position, so they are kept from one epoch to the next.
class NmeaSky {
public:
    /// Takes a GSV sentence.
    void add_in_view(const Sentence& sentence);
    /// Takes a GSA sentence.
    void add_in_use(const Sentence& sentence);
    void next_epoch();

    Sky sky() const;

private:
    using Identity = std::pair<Constellation, std::uint16_t>;
    struct Seen {
        Satellite satellite;
        std::uint64_t epoch = 0;
    };

    std::map<Identity, Seen> in_view_;
    /// The last epoch in which each satellite was used.
    std::map<Identity, std::uint64_t> in_use_;
    std::uint64_t epoch_ = 0;
    std::uint64_t epoch_of_use_ = 0;
    /// The last two epochs with a GSV sentence.
    std::uint64_t epoch_of_view_ = 0;
    std::uint64_t epoch_of_earlier_view_ = 0;
};

} // namespace condroid::hardware
