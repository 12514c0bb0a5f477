// SPDX-License-Identifier: Apache-2.0
#include "android/service_contexts.h"
#include "android/service_table.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "config/config.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

constexpr const char* give_ids = "give their ids, as in --container 1,2";

struct AndroidArguments {
    std::vector<std::string> files;
    std::vector<std::string> containers;
    bool json = false;
};

/// Numeric ids need nothing loaded, so the command also works on a machine that builds Android.
std::set<int> chosen_containers(const AndroidArguments& options) {
    std::set<int> ids;
    for (const std::string& list : options.containers)
        for (const std::string_view item : split(list, ','))
            ids.insert(parse_number(trim(item)) ? parse_container_id(trim(item))
                                                : read_policy().id_of(trim(item)));
    if (options.containers.empty()) {
        if (::geteuid() != 0)
            throw Error("only root can see which containers exist", give_ids);
        const Policy policy = stack_present() || pins::in_force() ? read_policy() : Policy();
        const Config config = Config::find(std::nullopt).value_or(Config());
        for (const auto& [id, container] : policy.containers())
            ids.insert(id);
        for (const auto& [id, entry] : config.containers)
            ids.insert(id);
    }
    if (ids.empty())
        throw Error("no container is known", give_ids);
    return ids;
}

int print_service_contexts(const AndroidArguments& options) {
    ServiceContexts contexts;
    for (const std::string& path : options.files)
        contexts.add(TextFile::read(path));
    if (contexts.empty())
        throw Error(fmt::format("no service is labelled in {}", fmt::join(options.files, ", ")),
                    "give a file such as plat_service_contexts");
    const ServiceContexts::Renamed renamed = contexts.renamed_for(chosen_containers(options));

    Json json = Json::array();
    bool conditional = false;
    for (const ServiceContexts::Entry& entry : renamed.entries) {
        conditional |= !entry.conditions.empty();
        if (options.json)
            json.push_back(
                {{"name", entry.name}, {"context", entry.context}, {"line", entry.line()}});
        else
            fmt::print("{}\n", entry.line());
    }
    if (options.json)
        print_json({{"contexts", json}, {"too_long", renamed.too_long}});
    for (const std::string& name : renamed.too_long)
        print_note(fmt::format("'{}' is too long to take a container's suffix", name));
    if (conditional)
        print_note("some lines keep their m4 macros, so add them in the source tree; for a built "
                   "system, give its /system/etc/selinux/plat_service_contexts instead");
    if (renamed.entries.empty())
        print_note("there is nothing to add: every name that takes a suffix has its label already");
    return 0;
}

Json row_json(const android::ServiceRow& row) {
    const auto text = [](std::string_view value) { return value.empty() ? Json() : Json(value); };
    Json names = Json::array();
    for (const auto& name : row.names)
        names.push_back({{"name", name.pattern}, {"releases", name.releases.describe()}});
    return {{"names", names},
            {"server", text(row.program)},
            {"releases", row.releases.describe()},
            {"verdict", to_string(row.verdict)},
            {"reason", row.reason},
            {"advice", text(row.advice)},
            {"as", row.uid ? Json(*row.uid) : Json()},
            {"permission", text(row.permission)},
            {"limit", text(row.limit)}};
}

std::string row_text(const android::ServiceRow& row) {
    std::string text;
    for (const auto& name : row.names) {
        const std::string releases = name.releases.describe();
        text += fmt::format("{}{}\n", name.pattern, releases == "all" ? "" : " (" + releases + ")");
    }
    const auto add = [&](const char* label, std::string_view value) {
        if (!value.empty())
            text += fmt::format("  {:12}{}\n", label, value);
    };
    add("releases:", row.releases.describe());
    add("server:", row.program);
    add("verdict:", to_string(row.verdict));
    add("reason:", row.reason);
    add("advice:", row.advice);
    add("as:", row.uid ? std::to_string(*row.uid) : "");
    add("permission:", row.permission);
    add("limit:", row.limit);
    return text;
}

int print_services(const AndroidArguments& options) {
    Json json = Json::array();
    std::vector<std::string> paragraphs;
    for (const android::ServiceRow& row : android::service_table()) {
        json.push_back(row_json(row));
        paragraphs.push_back(row_text(row));
    }
    if (options.json)
        print_json({{"services", json}});
    else
        print_now(fmt::to_string(fmt::join(paragraphs, "\n")));
    return 0;
}

} // namespace

void declare_android(Command& root) {
    auto& options = root.state<AndroidArguments>();
    Command android = root.subcommand(
        "android", "List what can be shared, and generate files for the host's Android");
    android.subcommand("services", "List what Android's services do when they are shared")
        .json_flag(options.json)
        .action([&] { return print_services(options); });
    android.subcommand("service-contexts", "Print the SELinux labels that renamed services need")
        .required("FILE", options.files, "The host's service_contexts files; - is standard input")
        .option("--container", options.containers,
                "Containers, separated by commas (default: those that exist or are configured)")
        .json_flag(options.json)
        .examples("  condroid-bpf android service-contexts plat_service_contexts --container 1,2")
        .action([&] { return print_service_contexts(options); });
    declare_vintf(android);
}

} // namespace condroid::cli
