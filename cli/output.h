// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace condroid::cli {

using Json = nlohmann::ordered_json;
using Row = std::vector<std::string>;

/// Writes and flushes. Throws Error.
void print_now(std::string_view text);
/// For a server, which must outlive a full log: a failed write is only remarked on.
void print_log(std::string_view text);
/// One line of pure ASCII, by print_now(). Bytes that are not UTF-8 become U+FFFD.
void print_json(const Json& value);
/// Aligned columns under a heading, by print_now(). Cells pass through printable().
void print_table(const Row& heading, const std::vector<Row>& rows);
/// The `to` of a share: null for all containers, and 0 for the host.
Json recipient_json(int to);
/// For a write to standard output that failed.
Error output_error(int errno_value);
/// The cause and the fix, a line each, on standard error.
void print_error(const Error& error);
/// A remark on standard error.
void print_note(std::string_view text);

} // namespace condroid::cli
