// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace condroid {

/// Text that is safe on a terminal: every byte outside printable ASCII becomes \xNN.
std::string printable(std::string_view text);

std::string_view trim(std::string_view text);
/// The pieces between separators, empty ones included.
std::vector<std::string_view> split(std::string_view text, char separator);
/// A decimal number with nothing before or after it.
std::optional<std::uint64_t> parse_number(std::string_view text);

} // namespace condroid
