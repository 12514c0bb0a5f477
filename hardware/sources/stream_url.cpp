// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/stream_url.h"

#include "base/error.h"
#include "hardware/sources/words.h"

#include <array>
#include <fmt/format.h>

namespace condroid::hardware {
namespace {

constexpr std::string_view after_scheme = "://";
constexpr std::array<std::string_view, 10> stream_schemes{"http", "https", "rtmp", "rtmps", "rtp",
                                                          "rtsp", "rtsps", "srt",  "tcp",   "udp"};

/// "USER:PASSWORD@", or "". Users leave any character in a password unescaped, so it ends at the
/// last @.
std::string_view login_of(std::string_view url) {
    const std::string_view rest = url.substr(url.find(after_scheme) + after_scheme.size());
    return rest.substr(0, rest.rfind('@') + 1);
}

void replace_each(std::string& text, std::string_view old, std::string_view by) {
    for (std::size_t at = 0; !old.empty() && (at = text.find(old, at)) != std::string::npos;
         at += by.size())
        text.replace(at, old.size(), by);
}

} // namespace

bool is_url(std::string_view text) {
    const std::size_t end =
        lower_case(text).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+");
    return end != 0 && end != std::string::npos && text.substr(end).starts_with(after_scheme);
}

void check_stream_url(std::string_view url) {
    const std::string_view scheme = url.substr(0, url.find(after_scheme));
    if (std::ranges::count(stream_schemes, scheme) == 0)
        throw UsageError(
            fmt::format("{} is not a scheme of a stream", excerpt(scheme)),
            fmt::format("give a file's path, or use one of: {}", fmt::join(stream_schemes, ", ")));
}

std::string shown_url(std::string_view url) {
    std::string shown(url);
    shown.erase(url.find(after_scheme) + after_scheme.size(), login_of(url).size());
    return printable(shown.substr(0, shown.find('?')));
}

std::string without_secrets(std::string message, std::string_view url) {
    replace_each(message, url, shown_url(url));
    if (const std::string_view login = login_of(url); login.find(':') != std::string_view::npos) {
        const std::string_view password = login.substr(login.find(':') + 1);
        replace_each(message, password.substr(0, password.size() - 1), "***");
    }
    std::vector<std::string> words;
    for (const std::string_view word : split(message, ' '))
        words.push_back(word.find(after_scheme) == std::string_view::npos ? std::string(word)
                                                                          : shown_url(word));
    return fmt::format("{}", fmt::join(words, " "));
}

} // namespace condroid::hardware
