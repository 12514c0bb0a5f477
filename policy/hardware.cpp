// SPDX-License-Identifier: Apache-2.0
#include "policy/hardware.h"

#include "base/error.h"
#include "base/text.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {

Hardware Hardware::parse(std::string_view list) {
    Hardware hardware;
    if (trim(list) == "none")
        return hardware;
    for (const std::string_view item : split(list, ',')) {
        const std::string_view name = trim(item);
        if (const auto* row = std::ranges::find(hal_table, name, &HalRow::name);
            row != hal_table.end())
            hardware.add(row->hal);
        else if (!name.empty())
            throw UsageError(
                fmt::format("'{}' is no hardware that the host serves",
                            printable(name.substr(0, 60))),
                fmt::format("choose from {}, or say none", fmt::join(Hardware{~0U}.names(), ", ")));
    }
    return hardware;
}

bool Hardware::serves(std::string_view service) const {
    return *this &&
           (service == shell_service || std::ranges::any_of(hal_table, [&](const HalRow& row) {
                return has(row.hal) && row.service == service;
            }));
}

std::vector<std::string> Hardware::names() const {
    std::vector<std::string> found;
    for (const HalRow& row : hal_table)
        if (has(row.hal))
            found.emplace_back(row.name);
    return found;
}

std::optional<Channel> channel_named(std::string_view name) {
    std::string spelled(name);
    std::ranges::replace(spelled, '_', '-');
    for (const Channel channel : all_channels)
        if (name_of(channel) == spelled)
            return channel;
    return std::nullopt;
}

} // namespace condroid
