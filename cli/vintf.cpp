// SPDX-License-Identifier: Apache-2.0
#include "android/fragment.h"
#include "base/file.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "policy/policy_store.h"

#include <fcntl.h>
#include <fmt/core.h>

namespace condroid::cli {
namespace {

struct VintfArguments {
    std::vector<std::string> roots;
    std::vector<std::string> containers;
    std::string host = "/";
};

/// Adds the root to the errors of `action`, whose paths are relative to it.
void within_root(const std::string& root, const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        throw Error(fmt::format("under {}: {}", root, error.what()), error.fix());
    }
}

android::Root open_root(const std::string& path) {
    return android::Root(open_file(path, O_PATH | O_DIRECTORY));
}

/// Numeric ids need nothing loaded, so the command also works on a machine that builds Android.
std::vector<std::set<int>> containers_by_root(const VintfArguments& options) {
    if (options.roots.size() != options.containers.size())
        throw UsageError("each ROOT takes one --container",
                         "give them in pairs, as in: a --container 1,2 b --container 3");
    std::vector<std::set<int>> groups;
    std::set<int> seen;
    for (const std::string& list : options.containers) {
        std::set<int>& group = groups.emplace_back();
        for (const std::string_view item : split(list, ',')) {
            const int id = parse_number(trim(item)) ? parse_container_id(trim(item))
                                                    : read_policy().id_of(trim(item));
            if (!seen.insert(id).second)
                throw UsageError(fmt::format("container {} is given twice", id), "give it once");
            group.insert(id);
        }
    }
    return groups;
}

int print_fragment(const VintfArguments& options) {
    const auto groups = containers_by_root(options);
    android::Root host = open_root(options.host);
    std::optional<android::Fragment> fragment;
    within_root(options.host, [&] { fragment.emplace(host); });

    std::set<std::string> notes;
    for (std::size_t index = 0; index < groups.size(); ++index) {
        android::Root system = open_root(options.roots[index]);
        within_root(options.roots[index], [&] {
            fragment->add(system, groups[index],
                          [&](const Error& error) { notes.insert(error.what()); });
        });
    }
    print_now(fragment->xml());
    for (const std::string& note : notes)
        print_note(printable(note));
    return 0;
}

} // namespace

void declare_vintf(Command& android) {
    auto& options = android.state<VintfArguments>();
    android
        .subcommand("vintf", "Print the manifest fragment that containers' HALs need on the host")
        .required("ROOT", options.roots, "The root of each system that containers run")
        .required("--container", options.containers,
                  "The containers that run a ROOT, separated by commas; once for each ROOT")
        .option("--host", options.host, "The root of the host's system (default /)")
        .examples(
            "  condroid-bpf android vintf /data/work --container 1,2 /data/play --container 3")
        .action([&] { return print_fragment(options); });
}

} // namespace condroid::cli
