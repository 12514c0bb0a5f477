// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace condroid::hardware {

/// A sentence of NMEA 0183. It refers to the text that it was found in.
class Sentence {
public:
    /// The standard allows 82 characters, and receivers with many decimals write about 120.
    static constexpr std::size_t max_size = 256;

    /// Finds the sentences in a line, whatever a logger has written before and after them.
    static std::vector<Sentence> all_in(std::string_view line);

    /// Such as "GPRMC".
    std::string_view address() const { return text_.substr(0, 5); }
    std::string_view talker() const { return text_.substr(0, 2); }
    std::string_view type() const { return text_.substr(2, 3); }

    /// Throws Error if the checksum is wrong. A sentence may have none, but then it must have
    /// `least_fields`, which tells it from one that was cut short.
    void check(std::size_t least_fields) const;

    /// The number of fields after the address.
    std::size_t size() const { return fields_.size() - 1; }
    /// Fields count from 1, as in the standard. One that is missing is empty.
    std::string_view field(std::size_t index) const;
    /// Returns NaN for an empty field. Throws Error.
    double number(std::size_t index) const;

private:
    explicit Sentence(std::string_view text);

    /// What is between the $ and the *.
    std::string_view text_;
    std::optional<std::string_view> checksum_;
    std::vector<std::string_view> fields_;
};

} // namespace condroid::hardware
