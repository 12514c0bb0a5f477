// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/nmea_sentence.h"

#include "base/error.h"
#include "hardware/feed/values.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

/// An address that begins with P is a maker's own, such as Garmin's PGRMC.
bool has_standard_address(std::string_view text) {
    return text.size() > 5 && text[5] == ',' && text[0] != 'P' &&
           std::ranges::all_of(text.substr(0, 5), [](char c) { return c >= 'A' && c <= 'Z'; });
}

} // namespace

std::vector<Sentence> Sentence::all_in(std::string_view line) {
    std::vector<Sentence> sentences;
    for (std::size_t start = line.find('$'); start != std::string_view::npos;) {
        line.remove_prefix(start + 1);
        start = line.find('$');
        if (const auto text = line.substr(0, std::min(start, max_size)); has_standard_address(text))
            sentences.push_back(Sentence(trim(text)));
    }
    return sentences;
}

Sentence::Sentence(std::string_view text)
    : text_(text.substr(0, text.find('*'))), fields_(split(text_, ',')) {
    if (text_.size() < text.size())
        checksum_ = text.substr(text_.size() + 1, 2);
}

void Sentence::check(std::size_t least_fields) const {
    if (!checksum_) {
        if (size() < least_fields)
            throw Error(fmt::format("the {} sentence is cut short", type()), "remove the line");
        return;
    }
    unsigned char sum = 0;
    for (const char byte : text_)
        sum ^= static_cast<unsigned char>(byte);
    if (lower_case(*checksum_) != fmt::format("{:02x}", sum))
        throw Error(fmt::format("the checksum is {}, and the sentence's is {:02X}",
                                excerpt(*checksum_), sum),
                    "remove the line; or if you have edited it, remove the * and the checksum");
}

std::string_view Sentence::field(std::size_t index) const {
    return index < fields_.size() ? trim(fields_[index]) : "";
}

double Sentence::number(std::size_t index) const {
    const std::string_view text = field(index);
    if (const auto value = parse_decimal(text))
        return *value;
    if (text.empty() || lower_case(text) == "nan")
        return unknown;
    throw Error(
        fmt::format("field {} of {} is {}, which is not a number", index, type(), excerpt(text)),
        "correct or remove the line");
}

} // namespace condroid::hardware
