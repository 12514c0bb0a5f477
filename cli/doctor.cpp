// SPDX-License-Identifier: Apache-2.0
#include "inspect/doctor.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/hardware_output.h"
#include "config/last_good.h"
#include "runtime/engine_checks.h"
#include "runtime/host_checks.h"

#include <algorithm>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct DoctorArguments {
    std::vector<std::string> devices;
    bool json = false;
};

Json to_json(const Finding& finding) {
    return {{"check", finding.check},
            {"device", finding.device ? Json(*finding.device) : Json()},
            {"level", to_string(finding.level)},
            {"message", finding.message},
            {"fix", finding.fix.empty() ? Json() : Json(finding.fix)}};
}

void print_text(const Finding& finding) {
    fmt::print("{:8} {:15} {}\n", to_string(finding.level), finding.check,
               printable(finding.message));
    if (finding.fix.empty())
        return;
    for (const char* label = "fix:"; const std::string_view line : split(finding.fix, '\n'))
        fmt::print("{:24} {:4} {}\n", "", std::exchange(label, ""), printable(line));
}

/// A host needs no configuration, and then this has no finding. Only root may be able to read it.
std::vector<Finding> examine_config() {
    Report report;
    if (const auto fault = ::geteuid() == 0 ? config_fault() : std::nullopt)
        report.findings.push_back(
            {"config", std::nullopt, Finding::Level::error, fault->what(), fault->fix()});
    else if (::access(default_config_path, F_OK) == 0)
        report.run(
            "config", Finding::Level::error,
            [] { return fmt::format("{} can be read", default_config_path); }, ::geteuid() == 0);
    return std::move(report.findings);
}

int run_doctor(const DoctorArguments& options) {
    std::vector<Finding> findings = examine(options.devices);
    std::ranges::move(examine_config(), std::back_inserter(findings));
    std::ranges::move(runtime::examine_room_for_container(), std::back_inserter(findings));
    std::ranges::move(runtime::examine_engines(), std::back_inserter(findings));
    std::ranges::move(examine_hardware(), std::back_inserter(findings));
    const bool healthy = std::ranges::count(findings, Finding::Level::error, &Finding::level) == 0;
    if (options.json) {
        Json checks = Json::array();
        for (const Finding& finding : findings)
            checks.push_back(to_json(finding));
        print_json({{"ok", healthy}, {"checks", checks}});
    } else {
        std::ranges::for_each(findings, print_text);
    }
    return healthy ? 0 : 1;
}

} // namespace

void declare_doctor(Command& root) {
    auto& options = root.state<DoctorArguments>();
    root.subcommand("doctor", "Check that a container can start, and say how to mend what is wrong")
        .option("--device", options.devices,
                "A binder device; may be repeated (default: those loaded, else /dev/binder)")
        .json_flag(options.json)
        .examples("  condroid-bpf doctor\n"
                  "  condroid-bpf doctor --device /dev/anbox-binder")
        .action([&] { return run_doctor(options); });
}

} // namespace condroid::cli
