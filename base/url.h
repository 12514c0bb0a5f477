// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <string_view>

namespace condroid {

/// Whether the text has the form SCHEME://...
bool is_url(std::string_view text);

/// The URL without its user, its password and its query, which may hold a key.
std::string shown_url(std::string_view url);
/// Removes the secrets of `url` from a message, and those of any other URL in it.
std::string without_secrets(std::string message, std::string_view url);

} // namespace condroid
