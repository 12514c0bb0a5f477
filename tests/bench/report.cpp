// SPDX-License-Identifier: Apache-2.0
#include "tests/bench/report.h"

#include <cmath>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <sys/utsname.h>

namespace condroid::bench {
namespace {

std::string kernel_release() {
    utsname system{};
    ::uname(&system);
    return system.release;
}

} // namespace

void Report::cost(const std::string& key, const std::string& label, const Samples& samples,
                  const Samples* baseline) {
    Line line{key, label, clock_unit(), {{"value", samples.mean()}}};
    if (baseline)
        line.values.emplace_back("added", samples.mean() - baseline->mean());
    if (!icount_)
        for (const int percent : {50, 90, 99})
            line.values.emplace_back(fmt::format("p{}", percent), samples.percentile(percent));
    lines_.push_back(std::move(line));
}

void Report::figure(const std::string& key, const std::string& label, double value,
                    const std::string& unit) {
    lines_.push_back({key, label, unit.empty() ? clock_unit() : unit, {{"value", value}}});
}

void Report::skipped(const std::string& key, const std::string& why) {
    lines_.push_back({key, why, "", {}});
}

void Report::print_table() const {
    fmt::print("Linux {}; means\n", kernel_release());
    for (const Line& line : lines_) {
        if (line.values.empty()) {
            fmt::print("{}: skipped, {}\n", line.key, line.label);
            continue;
        }
        std::string more;
        for (auto value = line.values.begin() + 1; value != line.values.end(); ++value)
            more += fmt::format("  {} {:.0f}", value->first, value->second);
        fmt::print("{:58} {:12.0f} {}{}\n", line.label, line.values.front().second, line.unit,
                   more);
    }
}

void Report::print_json() const {
    nlohmann::ordered_json json{{"kernel", kernel_release()}};
    for (const Line& line : lines_) {
        auto& figure = json["figures"][line.key];
        for (const auto& [name, value] : line.values)
            figure[name] = std::llround(value);
        if (line.values.empty())
            figure["skipped"] = line.label;
        else
            figure["unit"] = line.unit;
    }
    fmt::print("{}\n", json.dump());
}

} // namespace condroid::bench
