// SPDX-License-Identifier: Apache-2.0
#include "config/apply.h"
#include "base/text.h"
#include "cli/apply.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "hardware/hardware.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

struct ApplyArguments {
    std::string file = default_config_path;
    ApplyOptions apply{.prepare_feed = hardware::prepare_feed};
    bool json = false;
};

void print_plan_json(const Plan& plan, bool applied) {
    Json changes = Json::array();
    for (const Change& change : plan.changes)
        changes.push_back({{"action", change.action},
                           {"kind", change.kind},
                           {"subject", change.subject},
                           {"detail", change.detail}});
    print_json({{"applied", applied}, {"changes", changes}, {"notes", plan.notes}});
}

int run_apply(const ApplyArguments& options) {
    const Plan plan = apply_config(Config::read(options.file), options.apply);
    if (options.json)
        print_plan_json(plan, !options.apply.dry_run);
    else
        print_plan(plan, print_now);
    return 0;
}

} // namespace

void print_plan(const Plan& plan, void (*print)(std::string_view)) {
    std::string lines;
    for (const Change& change : plan.changes) {
        const char sign = change.action == "add" ? '+' : change.action == "remove" ? '-' : '~';
        lines += fmt::format("{} {} {}{}{}\n", sign, change.kind, printable(change.subject),
                             change.detail.empty() ? "" : ": ", printable(change.detail));
    }
    print(plan.changes.empty() ? "nothing to change\n" : lines);
    for (const std::string& note : plan.notes)
        print_note(note);
}

void declare_apply(Command& root) {
    auto& options = root.state<ApplyArguments>();
    root.subcommand("apply", "Make devices, containers, shares and feeds what a file declares")
        .option(
            "FILE", options.file,
            fmt::format("A TOML file, or - for standard input (default {})", default_config_path))
        .flag("--dry-run", options.apply.dry_run, "Only show the difference")
        .flag("--force", options.apply.force, "Remove or move containers that have processes")
        .json_flag(options.json)
        .examples("  condroid-bpf apply --dry-run\n"
                  "  condroid-bpf apply phones.toml")
        .action([&] { return run_apply(options); });
}

} // namespace condroid::cli
