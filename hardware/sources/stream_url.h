// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <string_view>

/// The addresses of video streams.
namespace condroid::hardware {

/// Whether the text has the form SCHEME://...
bool is_url(std::string_view text);
/// Throws UsageError unless this is a scheme of the network that can be played.
void check_stream_url(std::string_view url);

/// The URL without its user, its password and its query, which may hold a key.
std::string shown_url(std::string_view url);
/// Removes the secrets of `url` from a message, and those of any other URL in it.
std::string without_secrets(std::string message, std::string_view url);

} // namespace condroid::hardware
