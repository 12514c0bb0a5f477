// SPDX-License-Identifier: Apache-2.0
#include "android/service_contexts.h"

#include "base/text.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr std::string_view blanks = " \t";
constexpr std::string_view any_name = "*";

bool is_word(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

/// Each of these m4 macros takes a flag or a number, and the quoted lines that depend on it.
constexpr std::array<std::string_view, 4> conditional_macros{
    "is_flag_enabled", "is_flag_disabled", "starting_at_board_api", "until_board_api"};
constexpr std::string_view macro_end = "')";
constexpr std::size_t deepest_macro = 16;

bool is_identifier(std::string_view text) {
    return !text.empty() &&
           std::ranges::all_of(text, [](unsigned char c) { return std::isalnum(c) || c == '_'; });
}

Error needs_m4(const FileLine& where, std::string_view cause) {
    return where.error(cause, "give the file that the build makes of this one, such as "
                              "system/etc/selinux/plat_service_contexts in its output");
}

/// If the text begins with "MACRO(ARGUMENT, `", takes that off and returns "MACRO(ARGUMENT".
std::optional<std::string> take_macro(const FileLine& where, std::string_view& text) {
    const std::size_t bracket = text.find('(');
    const std::string_view macro = text.substr(0, bracket);
    if (bracket == std::string_view::npos || !is_identifier(macro))
        return std::nullopt;
    const std::size_t quote = text.find('`');
    const auto arguments = split(text.substr(0, quote).substr(bracket + 1), ',');
    if (std::ranges::count(conditional_macros, macro) == 0 || quote == std::string_view::npos ||
        arguments.size() != 2 || !is_identifier(trim(arguments[0])) || !trim(arguments[1]).empty())
        throw needs_m4(where, fmt::format("this use of the m4 macro {:.60} cannot be read", macro));
    text = trim(text.substr(quote + 1));
    return fmt::format("{}({}", macro, trim(arguments[0]));
}

} // namespace

std::string ServiceContexts::Entry::line() const {
    std::string before;
    std::string after;
    for (const std::string& condition : conditions) {
        before += condition + ", `";
        after += macro_end;
    }
    return fmt::format("{}{} {}{}", before, name, context, after);
}

void ServiceContexts::add(const TextFile& file) {
    std::vector<std::string> conditions;
    FileLine outermost;
    for (const TextFile::Line& line : file.entries()) {
        std::string_view text = line.text;
        if (conditions.empty())
            outermost = line.where;
        while (auto condition = take_macro(line.where, text)) {
            if (conditions.size() == deepest_macro)
                throw needs_m4(line.where, "the m4 macros are nested too deeply");
            conditions.push_back(std::move(*condition));
        }
        std::size_t left = conditions.size();
        for (; left > 0 && text.ends_with(macro_end); --left)
            text = trim(text.substr(0, text.size() - macro_end.size()));
        if (!text.empty())
            add_entry(line.where, text, conditions);
        conditions.resize(left);
    }
    if (!conditions.empty())
        throw outermost.error(fmt::format("the m4 macro {}, ...) never ends", conditions.front()),
                              fmt::format("end it with {}", macro_end));
}

void ServiceContexts::add_entry(const FileLine& where, std::string_view text,
                                std::vector<std::string> conditions) {
    if (text.find_first_of("`'") != std::string_view::npos)
        throw needs_m4(where, "these m4 quotes cannot be read");
    const std::string_view name = text.substr(0, text.find_first_of(blanks));
    const std::string_view context = trim(text.substr(name.size()));
    if (!is_word(name) || !is_word(context) || std::ranges::count(context, ':') < 2)
        throw where.error("this is not a service name and an SELinux context",
                          "write it as: phone u:object_r:radio_service:s0");

    Entry entry{std::string(name), std::string(context), std::move(conditions)};
    const Entry* known = covering(entry);
    if (known && known->context != context)
        throw where.error(fmt::format("'{}' already has the label {}", name, known->context),
                          "remove one of the two lines");
    if (!known) {
        by_name_.emplace(name, entries_.size());
        entries_.push_back(std::move(entry));
    }
}

const ServiceContexts::Entry* ServiceContexts::covering(const Entry& wanted) const {
    const auto is_given = [&](const std::string& condition) {
        return std::ranges::count(wanted.conditions, condition) > 0;
    };
    for (auto [at, end] = by_name_.equal_range(wanted.name); at != end; ++at)
        if (std::ranges::all_of(entries_[at->second].conditions, is_given))
            return &entries_[at->second];
    return nullptr;
}

ServiceContexts::Renamed ServiceContexts::renamed_for(const std::set<int>& containers) const {
    Renamed result;
    for (const int id : containers) {
        for (const Entry& plain : entries_) {
            if (plain.name == any_name || split_registered_name(plain.name).second != CONDROID_HOST)
                continue;
            Entry renamed{registered_name(plain.name, id), plain.context, plain.conditions};
            if (renamed.name.size() > CONDROID_MAX_NAME)
                result.too_long.insert(plain.name);
            else if (!covering(renamed))
                result.entries.push_back(std::move(renamed));
        }
    }
    return result;
}

} // namespace condroid
