// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"
#include "cli/commands.h"
#include "cli/container_list.h"
#include "cli/output.h"
#include "cli/watch.h"
#include "config/borrowed_servers.h"
#include "config/export.h"
#include "config/relay_options.h"
#include "config/share_file.h"
#include "config/share_notes.h"
#include "policy/freezer.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <set>

namespace condroid::cli {
namespace {

struct ShareArguments {
    std::vector<std::string> names;
    std::vector<std::string> files;
    std::vector<std::string> to;
    std::string from = "host";
    bool relay = false;
    bool front = false;
    std::optional<std::string> uid;
    std::optional<std::string> permission;
    bool keep_own = false;
    bool json = false;
    bool toml = false;
};

/// The containers that --to names. The set is empty if the option was not given.
std::set<int> recipients(const ShareArguments& options, const Policy& policy) {
    std::set<int> ids = listed_containers(options.to, policy);
    if (ids.erase(CONDROID_HOST) > 0)
        ids.insert(CONDROID_TO_HOST);
    return ids;
}

/// Binder cannot take back a call that it has queued for a process.
void note_paused_owners(const Policy& before, const Policy& after) {
    std::set<int> owners;
    for (const auto& [key, share] : before.shares())
        if (const auto now = after.shares().find(key);
            share.relay && (now == after.shares().end() || now->second != share))
            owners.insert(share.from);
    for (const int id : owners)
        if (const Container* owner = after.find(id); owner && freeze_of(owner->binding))
            print_note(fmt::format("container {} is paused: calls that relays have passed to it "
                                   "will still be carried out when it resumes",
                                   id));
}

Policy edit_shares(const ShareArguments& options, const std::function<void(Policy&)>& edit) {
    for (const std::string& name : options.names)
        check_share_pattern(name);
    pins::require_loaded();
    Policy before;
    Policy after = edit_policy([&](Policy& policy) {
        before = policy;
        edit(policy);
    });
    std::ranges::for_each(restart_notes(before, after), print_note);
    note_paused_owners(before, after);
    return after;
}

std::optional<RelayOptions> relay_of(const ShareArguments& options) {
    if (!options.relay && !options.front && !options.uid && !options.permission)
        return std::nullopt;
    if (options.permission)
        check_permission_name(*options.permission);
    return RelayOptions{options.front,
                        options.uid ? std::optional(parse_relay_uid(*options.uid)) : std::nullopt,
                        options.permission.value_or("")};
}

int share(const ShareArguments& options) {
    if (options.names.empty() && options.files.empty())
        throw UsageError("there is nothing to share", "give a NAME, or --file FILE");
    std::vector<TextFile::Line> lines;
    for (const std::string& path : options.files)
        std::ranges::move(parse_share_file(TextFile::read(path)), std::back_inserter(lines));
    if (options.names.empty() && lines.empty())
        throw Error(fmt::format("no service is named in {}", fmt::join(options.files, ", ")),
                    "put one name on each line");

    const std::optional<RelayOptions> relay = relay_of(options);
    std::vector<Share> added;
    std::vector<std::string> notes;
    const Policy result = edit_shares(options, [&](Policy& policy) {
        const int from = policy.id_of_any(options.from);
        const std::set<int> ids = recipients(options, policy);
        const auto add = [&](const std::string& name) {
            for (const int to : ids.empty() ? std::set{CONDROID_EVERYONE} : ids) {
                const Share& wanted = added.emplace_back(
                    Share{name, to, from, Origin::command, relay, options.keep_own});
                if (const Share* other = clashing_share(policy, wanted))
                    notes.push_back(fmt::format("this replaces {}", describe_share(*other)));
                policy.share(wanted);
            }
        };
        std::ranges::for_each(options.names, add);
        for (const TextFile::Line& line : lines)
            line.where.blame([&] { add(line.text); });
        if (relay)
            require_relay_support(*relay, loaded_paths());
        for (const auto& [id, container] : policy.absent())
            if (id == from || ids.contains(id))
                notes.push_back(fmt::format("container {} is not running, so its shares wait", id));
    });
    std::ranges::for_each(notes, print_note);
    std::ranges::for_each(notes_on_shares(result, added), print_note);
    for (const std::string& name : options.names)
        if (const auto remark = remark_on_instances(result, name))
            print_note(*remark);
    for (const TextFile::Line& line : lines)
        if (const auto remark = remark_on_instances(result, line.text, line.where))
            print_note(*remark);
    return 0;
}

/// A user who unshares a name expects it to be out of reach, so say if a prefix still shares it.
void note_wider_shares(const std::vector<std::string>& names, const std::set<int>& ids,
                       const Policy& policy) {
    const PolicyTable table(policy);
    for (const std::string& name : names) {
        for (const auto& [id, container] : policy.containers()) {
            const auto result =
                ids.empty() || ids.contains(id) ? table.resolve(name, id) : std::nullopt;
            if (result && result->share && result->owner != id) {
                print_note(fmt::format("container {} still reaches '{}' through the share '{}'", id,
                                       name, result->share->pattern));
                break;
            }
        }
    }
}

int unshare(const ShareArguments& options) {
    std::set<int> ids;
    const Policy result = edit_shares(options, [&](Policy& policy) {
        ids = recipients(options, policy);
        for (const std::string& name : std::set(options.names.begin(), options.names.end())) {
            if (ids.empty())
                policy.unshare(name);
            for (const int to : ids)
                policy.unshare(name, to);
        }
    });
    note_wider_shares(options.names, ids, result);
    return 0;
}

int list(const ShareArguments& options) {
    if (options.json && options.toml)
        throw UsageError("--json and --toml contradict each other", "give one of them");
    pins::require_loaded();
    const Policy policy = read_policy();
    if (options.toml) {
        fmt::print("{}", export_config(read_status(), policy));
        return 0;
    }
    Json json = Json::array();
    std::vector<Row> rows;
    const std::map<int, std::string> awaited = awaited_containers(policy);
    for (const auto& [key, share] : policy.shares()) {
        const auto stopped = awaited.find(awaited.contains(share.from) ? share.from : share.to);
        const bool waits = stopped != awaited.end();
        if (options.json)
            json.push_back({{"name", share.pattern},
                            {"from", share.from},
                            {"to", recipient_json(share.to)},
                            {"origin", to_string(share.origin)},
                            {"state", waits ? "waiting" : "active"},
                            {"relay", relay_json(share)},
                            {"keep_own", share.keep_own}});
        else
            rows.push_back({share.pattern, container_label(share.from, policy),
                            policy.find(share.to) ? container_label(share.to, policy)
                                                  : describe_recipient(share.to),
                            waits ? "waiting for " + stopped->second : "active",
                            describe_options(share)});
    }
    Row heading{"NAME", "FROM", "TO"};
    if (!awaited.empty())
        heading.emplace_back("STATE");
    if (std::ranges::any_of(rows, [](const Row& row) { return !row.back().empty(); }))
        heading.emplace_back("OPTIONS");
    for (Row& row : rows) {
        if (awaited.empty())
            row.erase(row.end() - 2);
        row.resize(heading.size());
    }
    if (options.json)
        print_json({{"shares", json}});
    else
        print_table(heading, rows);
    if (policy.shares().empty())
        print_note("nothing is shared, so each container finds only its own services");
    return 0;
}

} // namespace

void declare_share(Command& root) {
    auto& options = root.state<ShareArguments>();
    root.subcommand("share", "Let containers look up a service of the host or of another container")
        .option("NAME", options.names, "Service names; a trailing * matches any rest")
        .option("--file", options.files, "A file with a name on each line; - is standard input")
        .option("--to", options.to,
                "Only these containers, or host, separated by commas (default: all containers)")
        .option("--from", options.from, "The container whose service it is (default: the host)")
        .flag("--relay", options.relay,
              "Give each client process a relay, so that the share can be taken back")
        .flag("--front", options.front, "Relay, and let only the front container find the name")
        .option("--as", options.uid, "Relay, and show the service this uid (default: the client's)")
        .option("--permission", options.permission,
                "Relay, and serve an app only while its own container grants it this")
        .flag("--keep-own", options.keep_own,
              "Let the recipients still start their own server of these names")
        .examples("  condroid-bpf share media.extractor\n"
                  "  condroid-bpf share 'android.hardware.vibrator.*' --to 1,2\n"
                  "  condroid-bpf share media.camera --from 1 --front --as 0 \\\n"
                  "      --permission android.permission.CAMERA\n"
                  "  condroid-bpf share gps --from 2\n"
                  "  condroid-bpf share waydroidplatform --from 1 --to host\n"
                  "  condroid-bpf share --file android.shares")
        .action([&] { return share(options); });

    root.subcommand("unshare", "Withdraw shares; of the handles given out, only relayed ones die")
        .required("NAME", options.names, "Names or patterns, as they were shared")
        .option("--to", options.to, "Only the shares for these containers, separated by commas")
        .action([&] { return unshare(options); });

    root.subcommand("shares", "List the shares")
        .json_flag(options.json)
        .flag("--toml", options.toml, "Print devices, containers and shares as a file for `apply`")
        .action([&] { return list(options); });
}

} // namespace condroid::cli
