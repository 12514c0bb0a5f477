// SPDX-License-Identifier: Apache-2.0
#include "config/service_contexts.h"

#include "base/text.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr std::string_view blanks = " \t";
constexpr std::string_view any_name = "*";

bool is_word(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

} // namespace

void ServiceContexts::add(const TextFile& file) {
    const std::vector<TextFile::Line> lines = file.entries();
    if (lines.empty())
        throw Error(file.name + " labels no service", "give a file such as plat_service_contexts");
    for (const auto& [place, text] : lines) {
        const std::string name = text.substr(0, text.find_first_of(blanks));
        const std::string context(trim(std::string_view(text).substr(name.size())));
        if (!is_word(name) || !is_word(context) || std::ranges::count(context, ':') < 2)
            throw place.error("this is not a service name and an SELinux context",
                              "write it as: phone u:object_r:radio_service:s0");
        const auto [known, is_new] = contexts_.emplace(name, context);
        if (is_new)
            order_.push_back(name);
        else if (known->second != context)
            throw place.error(fmt::format("'{}' already has the label {}", name, known->second),
                              "remove one of the two lines");
    }
}

ServiceContexts::Renamed ServiceContexts::renamed_for(const std::set<int>& containers) const {
    Renamed result;
    for (const int id : containers) {
        for (const std::string& name : order_) {
            if (name == any_name || split_registered_name(name).second != CONDROID_HOST)
                continue;
            std::string renamed = registered_name(name, id);
            if (renamed.size() > CONDROID_MAX_NAME)
                result.too_long.insert(name);
            else if (!contexts_.contains(renamed))
                result.entries.push_back({std::move(renamed), contexts_.at(name)});
        }
    }
    return result;
}

} // namespace condroid
