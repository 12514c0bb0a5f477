// SPDX-License-Identifier: Apache-2.0
#include "runtime/waydroid.h"
#include "base/child_process.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "policy/lock.h"
#include "runtime/host.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::cli {
namespace {

using runtime::Waydroid;

/// The lines of one text that another lacks.
void print_lines_beyond(char sign, const std::string& text, const std::string& other) {
    const auto known = split(other, '\n');
    for (const std::string_view line : split(text, '\n'))
        if (!trim(line).empty() && std::ranges::count(known, line) == 0)
            print_now(fmt::format("    {} {}\n", sign, printable(trim(line))));
}

void print_edits(const std::vector<Waydroid::Edit>& edits) {
    for (const auto& [path, before, after] : edits) {
        print_now(fmt::format("{} {}\n", !before ? '+' : !after ? '-' : '~', path));
        print_lines_beyond('-', before.value_or(""), after.value_or(""));
        print_lines_beyond('+', after.value_or(""), before.value_or(""));
    }
    if (edits.empty())
        print_now("nothing to change\n");
}

/// The hook chooses the container's device by the same rule.
std::vector<Waydroid::Edit> enabling(const Waydroid& waydroid, const HookRequest& request) {
    const std::string device = runtime::ready_binder(device_number(waydroid.device()));
    runtime::require_served(waydroid.protocols(), device);
    return waydroid.enabling(sibling_program("condroid-bpf"), device, request);
}

int switch_waydroid(bool enable, bool dry_run, const HookRequest& request) {
    const Lock lock;
    const Waydroid waydroid;
    const bool was_enabled = !waydroid.disabling().empty();
    const auto edits = enable ? enabling(waydroid, request) : waydroid.disabling();
    if (!dry_run) {
        waydroid.divert_template(enable);
        try {
            Waydroid::apply(edits);
        } catch (const Error&) {
            waydroid.divert_template(was_enabled);
            throw;
        }
    }
    print_edits(edits);
    if (!dry_run && !edits.empty())
        print_note("this takes effect when Waydroid's session next starts");
    return 0;
}

} // namespace

void declare_waydroid(Command& root) {
    Command command = root.subcommand("waydroid", "Run an installed Waydroid as a container");
    auto& dry_run = command.state<bool>();
    auto& request = command.state<HookRequest>();
    const std::string help = "Print the changes, and make none";
    command.subcommand("enable", "Give Waydroid the hook, the host's binder device and its shares")
        .flag("--dry-run", dry_run, help)
        .option("--hardware", request.hardware,
                "HALs that the host serves to it, such as gps,sensors")
        .option("--allocator", request.allocator, "With own, leave its allocator as it is")
        .action([&] { return switch_waydroid(true, dry_run, request); });
    command.subcommand("disable", "Put Waydroid's files back as they were")
        .flag("--dry-run", dry_run, help)
        .action([&] { return switch_waydroid(false, dry_run, {}); });
}

} // namespace condroid::cli
