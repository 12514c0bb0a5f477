// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/nmea_sky.h"

namespace condroid::hardware {

/// What a receiver says about one moment, in several sentences.
struct Epoch {
    Fix fix;
    std::optional<double> time_of_day; ///< seconds
    std::optional<double> date;        ///< the Unix time of its midnight
};

/// Merges the sentences RMC, GGA, GNS, GLL, VTG, GSA and GSV of any talker into epochs.
class NmeaReader {
public:
    /// Whether a sentence is of a type that has a position, or says that there is none.
    static bool gives_position(const Sentence& sentence);

    /// Returns the previous epoch if this sentence begins another. Sentences of other types are
    /// ignored. Throws Error if the sentence is damaged.
    std::optional<Epoch> add(const Sentence& sentence);

    /// The epoch so far, or nothing before the first sentence with a position or the lack of one.
    std::optional<Epoch> current() const;
    Sky sky() const { return sky_.sky(); }

private:
    std::optional<Epoch> merge(std::string_view address, const Epoch& part);

    Epoch epoch_;
    Fix previous_;
    /// The addresses of the sentences with a position that are in this epoch.
    std::vector<std::string> addresses_;
    NmeaSky sky_;
};

} // namespace condroid::hardware
