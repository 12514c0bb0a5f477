// SPDX-License-Identifier: Apache-2.0
#include "base/url.h"

#include "base/text.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {
namespace {

constexpr std::string_view after_scheme = "://";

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
    const std::size_t end = text.find(after_scheme);
    return end != 0 && end != std::string_view::npos &&
           std::ranges::all_of(text.substr(0, end),
                               [](unsigned char c) { return std::isalnum(c) || c == '+'; });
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

} // namespace condroid
