// SPDX-License-Identifier: Apache-2.0
#include "cli/explain.h"

#include "base/signals.h"
#include "base/text.h"
#include "cli/json.h"
#include "cli/watch.h"
#include "config/share_file.h"
#include "config/share_notes.h"
#include "inspect/missing_names.h"
#include "inspect/observer.h"
#include "inspect/services.h"

#include <fmt/format.h>

namespace condroid::cli {
namespace {

/// A client that waits for a service asks again every second.
constexpr double default_seconds = 5;

struct ExplainArguments {
    std::optional<std::string> name;
    std::string container;
    std::optional<std::string> device;
    std::optional<double> duration;
    bool json = false;
};

// ---- One name ----

std::string options_text(const Share& share) {
    const std::string options = describe_options(share);
    return options.empty() ? "" : ", with " + options;
}

std::string rule_text(const Explanation& result) {
    switch (result.rule) {
    case Explanation::Rule::host:
        return "the host's requests are never changed";
    case Explanation::Rule::own:
        return "no share applies, so the name is the container's own";
    case Explanation::Rule::share:
        return fmt::format(
            "the share '{}' from {} to {}{}", result.share->pattern, owner_text(result.share->from),
            result.share->to == CONDROID_EVERYONE ? "all containers" : owner_text(result.share->to),
            options_text(*result.share));
    case Explanation::Rule::not_loaded:
        return "the device is not loaded, so no request is changed";
    case Explanation::Rule::refusal:
        break;
    }
    if (std::string_view(result.reason) == "not_attached")
        return "the manager has changed since loading: run `condroid-bpf load`";
    return fmt::format("a name must be 1 to {} characters of ASCII, with its suffix",
                       CONDROID_MAX_NAME);
}

Json to_json(const Explanation& result, const std::string& device, const std::string& name,
             int container) {
    Json share;
    if (result.share)
        share = {{"name", result.share->pattern},
                 {"from", result.share->from},
                 {"to", recipient_json(result.share->to)},
                 {"relay", relay_json(*result.share)}};
    return {{"device", device},
            {"container", container},
            {"name", name},
            {"resolved", optional_json(result.resolved)},
            {"verdict", result.verdict},
            {"reason", result.reason ? Json(result.reason) : Json()},
            {"rule", to_string(result.rule)},
            {"share", share},
            {"exists", result.exists},
            {"frozen", result.freeze.has_value()},
            {"offered_by", result.offered_by}};
}

/// Returns the command that shares the owner's service with `container`, or "" if none can.
std::string share_command(const std::string& name, int owner, int container) {
    try {
        check_share_pattern(name); // A name that passes needs no quotes.
    } catch (const UsageError&) {
        return "";
    }
    if (name.ends_with('*') || (owner == CONDROID_HOST && container == CONDROID_HOST))
        return "";
    return fmt::format("condroid-bpf share --to {}{} {}{}",
                       container == CONDROID_HOST ? "host" : std::to_string(container),
                       owner == CONDROID_HOST ? "" : fmt::format(" --from {}", owner),
                       name.starts_with('-') ? "-- " : "", name);
}

std::string offer_text(const std::string& name, int owner, int container, bool can_share) {
    const std::string command = can_share ? share_command(name, owner, container) : "";
    return fmt::format("{} has a service of that name{}", owner_text(owner),
                       command.empty() ? "" : "; for that one, run `" + command + '`');
}

std::vector<std::string> notes_on(const Explanation& result, const Policy& policy,
                                  const std::string& name, int container) {
    std::vector<std::string> notes;
    if (result.freeze)
        notes.push_back(fmt::format("{} is frozen, so its services answer no call; have its "
                                    "runtime resume it, or run `{}`",
                                    owner_text(result.owner), result.freeze->thaw));
    if (result.obstacle)
        notes.push_back(*result.obstacle);
    if (const auto& share = result.share) {
        const auto awaited = awaited_containers(policy);
        if (const auto owner = awaited.find(share->from); owner != awaited.end())
            notes.push_back(
                fmt::format("the share waits for {}, which is not running", owner->second));
    }
    for (const int owner : result.offered_by)
        notes.push_back(
            offer_text(name, owner, container, result.rule != Explanation::Rule::not_loaded));
    const std::string interface = name.substr(0, name.find('/'));
    if (result.rule == Explanation::Rule::own && interface != name &&
        (policy.shares().contains({interface, CONDROID_EVERYONE}) ||
         policy.shares().contains({interface, container})))
        if (auto note = remark_on_instances(policy, interface))
            notes.push_back("the share " + *note);
    return notes;
}

void print_text(const Explanation& result, const Policy& policy, const std::string& name,
                int container) {
    const auto line = [](const char* label, const std::string& value) {
        fmt::print("{:10} {}\n", label, printable(value));
    };
    line("name:", fmt::format("{}, looked up by {}", name, owner_text(container)));
    line("resolved:", result.resolved.value_or("-"));
    line("verdict:",
         result.reason ? fmt::format("{}: {}", result.verdict, result.reason) : result.verdict);
    line("rule:", rule_text(result));
    line("exists:", !result.exists ? "no" : result.freeze ? "yes, but frozen" : "yes");
    for (const std::string& note : notes_on(result, policy, name, container))
        line("note:", note);
}

void explain_name(const ExplainArguments& options, const Policy& policy, int container) {
    const std::string device = options.device ? *options.device : default_devices().at(0);
    const Explanation result = explain_lookup(device, policy, *options.name, container);
    if (options.json)
        print_json(to_json(result, device, *options.name, container));
    else
        print_text(result, policy, *options.name, container);
    if (std::optional<Share> share = result.share; share && share->from != container) {
        share->pattern = *options.name; // A prefix also matches names that were not asked about.
        for (const std::string& note : notes_on_shares(policy, {*share}))
            print_note(note);
    }
}

// ---- All that a container lacks ----

double in_seconds(std::chrono::nanoseconds time) {
    return std::chrono::duration<double>(time).count();
}

const char* state_of(const MissingName& missing) {
    return missing.awaits_notification && missing.is_absent() ? "waiting"
                                                              : to_string(missing.result);
}

Json to_json(const MissingName& missing) {
    Json processes = Json::array();
    for (const auto& [pid, command] : missing.processes)
        processes.push_back({{"pid", pid}, {"command", command}});
    return {
        {"device", optional_json(missing.device)},
        {"name", missing.name},
        {"resolved", optional_json(missing.resolved)},
        {"method", missing.method},
        {"state", state_of(missing)},
        {"reason", optional_json(missing.reason)},
        {"failures", missing.failures},
        {"seconds", in_seconds(missing.last - missing.first)},
        {"process_seconds", missing.process_age ? Json(in_seconds(*missing.process_age)) : Json()},
        {"processes", processes},
        {"offered_by", optional_json(missing.offered_by)},
        {"obstacle", optional_json(missing.obstacle)}};
}

Row row_of(const MissingName& missing, const Policy& policy) {
    std::string time = fmt::format("{:.0f} s", in_seconds(missing.last - missing.first));
    if (missing.process_age && (missing.failures > 1 || missing.awaits_notification))
        time += fmt::format(" to {:.0f} s", in_seconds(*missing.process_age));
    std::string processes;
    for (const auto& [pid, command] : missing.processes)
        processes += fmt::format("{}{}[{}]", processes.empty() ? "" : ",", command, pid);
    return {missing.name,
            missing.reason ? fmt::format("{}: {}", state_of(missing), *missing.reason)
                           : state_of(missing),
            missing.method,
            std::to_string(missing.failures),
            time,
            !missing.offered_by           ? "?"
            : missing.offered_by->empty() ? "-"
                                          : container_list(*missing.offered_by, policy),
            missing.device.value_or("-"),
            processes};
}

void print_text(const std::vector<MissingName>& names, const Policy& policy, int container) {
    std::vector<Row> rows;
    std::string notes;
    for (const MissingName& missing : names) {
        rows.push_back(row_of(missing, policy));
        if (missing.obstacle)
            notes += printable(missing.name + ": " + *missing.obstacle) + '\n';
        else if (missing.offered_by && missing.is_absent())
            for (const int owner : *missing.offered_by)
                notes += printable(missing.name + ": " +
                                   offer_text(missing.name, owner, container, true)) +
                         '\n';
    }
    print_table({"NAME", "STATE", "METHOD", "FAILURES", "FOR", "OFFERED BY", "DEVICE", "PROCESSES"},
                rows);
    if (!notes.empty())
        print_now('\n' + notes);
}

/// Says why a container may have asked for nothing.
void note_on_state(const Container& container) {
    const Binding::State state = container.binding.state();
    if (state != Binding::State::running)
        print_note(fmt::format("container {} has no process", container.id));
    else if (const auto freeze = freeze_of(container.binding))
        print_note(fmt::format("container {} is frozen; have its runtime resume it, or run `{}`",
                               container.id, freeze->thaw));
}

void explain_container(const ExplainArguments& options, const Policy& policy, int container) {
    const auto duration = seconds_of("--duration", options.duration.value_or(default_seconds));
    const SignalFd signals;
    MissingNames names;
    const auto sink = [&](std::span<const Event> events) {
        for (const Event& event : events)
            names.add(event);
    };
    Tracer tracer({.containers = {container}, .device = options.device}, sink, print_note);
    tracer.announce();
    const auto start = Tracer::Clock::now();
    tracer.run_until(start + duration, signals.fd());
    tracer.finish();
    const double seconds = in_seconds(Tracer::Clock::now() - start);

    const std::vector<MissingName> missing = names.finish(policy, container, print_note);
    if (options.json) {
        Json list = Json::array();
        for (const MissingName& name : missing)
            list.push_back(to_json(name));
        print_json({{"container", container},
                    {"container_name", name_json(container, policy)},
                    {"seconds", seconds},
                    {"requests", names.requests()},
                    {"lost", tracer.lost() + names.left_out()},
                    {"names", list}});
    } else {
        print_text(missing, policy, container);
    }
    if (const Container* found = policy.find(container))
        note_on_state(*found);
    if (names.left_out() > 0)
        print_note(fmt::format("{} requests for names beyond the first {} were left out",
                               names.left_out(), MissingNames::max_names));
    if (missing.empty())
        print_note(fmt::format("in {:.1f} s, {} made {} requests, and was not seen to lack a name",
                               seconds, owner_text(container), names.requests()));
}

int run_explain(const ExplainArguments& options) {
    if (options.name && options.duration)
        throw UsageError("--duration has no meaning with a name", "leave one of them out");
    const Policy policy = policy_in_force();
    const int container = container_in_force(policy, options.container);
    (options.name ? explain_name : explain_container)(options, policy, container);
    return 0;
}

} // namespace

void declare_explain(Command& root) {
    auto& options = root.state<ExplainArguments>();
    root.subcommand("explain", "Show what a container's lookup leads to, or which names it lacks")
        .option("NAME", options.name,
                "The name that is looked up (default: watch for all that fail)")
        .required("--container", options.container, "The container that asks, or host")
        .option("--device", options.device,
                "The binder device (default: the first loaded, or all without a name)")
        .option("--duration", options.duration, "Without a name: the seconds to watch (default 5)")
        .json_flag(options.json)
        .examples("  condroid-bpf explain media.camera --container 1\n"
                  "  condroid-bpf explain --container 1   # why does it not boot?")
        .action([&] { return run_explain(options); });
}

} // namespace condroid::cli
