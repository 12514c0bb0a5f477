// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace condroid {
struct Share;
} // namespace condroid

namespace condroid::cli {

using Json = nlohmann::ordered_json;
using Row = std::vector<std::string>;

/// Writes and flushes. Throws Error.
void print_now(std::string_view text);
/// Like print_now(), for a server that must outlive a full log: a failed write only gets a note.
void print_log(std::string_view text);
/// Prints one line of pure ASCII, with print_now(). Bytes that are not UTF-8 become U+FFFD.
void print_json(const Json& value);
/// Prints aligned columns under a heading, with print_now(). Cells pass through printable().
void print_table(const Row& heading, const std::vector<Row>& rows);
/// The `to` of a share: null for all containers, and 0 for the host.
Json recipient_json(int to);
/// The options of a share; null for a direct one.
Json relay_json(const Share& share);
/// The error for a failed write to standard output.
Error output_error(int errno_value);
/// Prints the cause and the fix on standard error, each on a line of its own.
void print_error(const Error& error);
/// Prints a line on standard error, after the program's name.
void print_note(std::string_view text);

} // namespace condroid::cli
