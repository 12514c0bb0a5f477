// SPDX-License-Identifier: Apache-2.0
#include "inspect/missing_names.h"

#include "inspect/lookup_rules.h"
#include "inspect/services.h"

#include <algorithm>
#include <ctime>
#include <fmt/core.h>

namespace condroid {
namespace {

using namespace std::chrono_literals;
using NoteSink = std::function<void(const std::string&)>;

constexpr std::size_t max_processes = 8;
/// A request that is under way at the end is not a fault unless it is this old.
constexpr auto patience = 1s;

constexpr std::string_view watch_method = "registerForNotifications";
constexpr std::string_view unwatch_method = "unregisterForNotifications";

std::optional<std::chrono::nanoseconds> age_of_oldest(const std::map<int, std::string>& processes) {
    timespec now{};
    ::clock_gettime(CLOCK_BOOTTIME, &now);
    const auto uptime = std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
    const auto tick = std::chrono::nanoseconds(1s) / ::sysconf(_SC_CLK_TCK);
    std::optional<std::chrono::nanoseconds> oldest;
    for (const auto& [pid, command] : processes)
        if (const auto process = Process::find(pid))
            oldest = std::max(oldest.value_or(0ns),
                              uptime - tick * static_cast<std::int64_t>(process->start_time));
    return oldest;
}

/// The owners of the services on a device, by their plain names.
using Owners = std::map<std::string, std::vector<int>>;

std::optional<Owners> owners_on(const std::string& device, const NoteSink& report) {
    try {
        if (load_state_of(device) == LoadState::none)
            return std::nullopt;
        ManagerClient client(device);
        Owners owners;
        for (const std::string& registered : client.list()) {
            const auto [plain, owner] = split_registered_name(registered);
            owners[plain].push_back(owner);
        }
        return owners;
    } catch (const Error& error) {
        report(fmt::format("cannot tell who has the names on {}: {}", device, error.what()));
        return std::nullopt;
    }
}

} // namespace

void MissingNames::add(const Event& event) {
    ++requests_;
    if (!event.name || (event.result == Result::pending && event.latency < patience))
        return;
    const std::string_view method = event.method.value_or("");
    const bool watches = method == watch_method && event.result == Result::ok;
    const bool unwatches = method == unwatch_method && event.result == Result::ok;
    const bool seeks = event.is_lookup || watches || unwatches;
    const Key key{std::optional<std::string>(event.device), *event.name, seeks ? "" : method};

    if (!event.is_failure() && !watches) {
        const auto known = names_.find(key);
        if (known != names_.end() && unwatches && known->second.failures > 0)
            known->second.awaits_notification = false;
        else if (known != names_.end())
            names_.erase(known);
        return;
    }
    if (names_.size() == max_names && !names_.contains(key)) {
        ++left_out_;
        return;
    }
    MissingName& missing = names_
                               .try_emplace(key, MissingName{.device = std::get<0>(key),
                                                             .name = *event.name,
                                                             .method = std::string(method),
                                                             .first = event.start})
                               .first->second;
    missing.resolved = event.resolved;
    missing.last = std::max(missing.last, event.start + event.latency);
    if (missing.processes.size() < max_processes)
        missing.processes[event.pid] = event.command;
    missing.awaits_notification |= watches;
    if (!watches) {
        missing.method = method;
        missing.result = event.result;
        missing.reason = event.reason;
        ++missing.failures;
    }
}

std::vector<MissingName> MissingNames::finish(const Policy& policy, int container,
                                              const NoteSink& report) const {
    std::map<std::string, std::optional<Owners>> devices;
    std::map<std::string, LookupRules> rules;
    std::vector<MissingName> result;
    for (auto [key, missing] : names_) {
        if (missing.device && !devices.contains(*missing.device))
            devices[*missing.device] = owners_on(*missing.device, report);
        if (missing.device && devices[*missing.device])
            missing.offered_by = (*devices[*missing.device])[missing.name];

        if (missing.is_absent() && missing.offered_by && missing.resolved &&
            std::ranges::count(*missing.offered_by,
                               split_registered_name(*missing.resolved).second)) {
            LookupRules& rule =
                rules.try_emplace(*missing.device, *missing.device, policy).first->second;
            missing.obstacle = rule.obstacle(rule.resolve(missing.name, container), container);
            if (!missing.obstacle)
                continue; // It has been added since.
        }
        // Clients also ask to be notified of services that exist.
        if (missing.failures == 0 && !missing.offered_by)
            continue;
        if (missing.offered_by)
            std::ranges::sort(*missing.offered_by);
        if (missing.awaits_notification)
            missing.last = std::chrono::steady_clock::now().time_since_epoch();
        missing.process_age = age_of_oldest(missing.processes);
        result.push_back(std::move(missing));
    }
    std::ranges::stable_sort(result, std::greater(), [](const MissingName& missing) {
        return std::pair(missing.awaits_notification, missing.failures);
    });
    return result;
}

} // namespace condroid
