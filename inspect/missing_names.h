// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "inspect/event.h"
#include "policy/policy.h"

#include <functional>
#include <map>
#include <tuple>
#include <vector>

namespace condroid {

/// A name that a container has asked for, or tried to add, without success.
struct MissingName {
    std::optional<std::string> device;
    std::string name;
    std::optional<std::string> resolved;
    std::string method;
    /// Of the last attempt. It is `ok` if the processes only wait for a notification.
    Result result = Result::ok;
    std::optional<std::string_view> reason;
    bool awaits_notification = false;
    std::uint64_t failures = 0;
    std::chrono::nanoseconds first{}; ///< on CLOCK_MONOTONIC
    std::chrono::nanoseconds last{};
    /// The first few that asked: their commands, by process id.
    std::map<int, std::string> processes;
    /// Since the oldest of those that still run was started.
    std::optional<std::chrono::nanoseconds> process_age;
    /// The owners, with the host as 0, who have a service of that name. It is absent if the device
    /// is not loaded, or its manager gave no list.
    std::optional<std::vector<int>> offered_by;
    /// Why the container does not get the service that is relayed to it, if that is the cause.
    std::optional<std::string> obstacle;

    /// Whether the only fault is that there is no such service.
    bool is_absent() const { return result == Result::ok || result == Result::missing; }
};

/// Finds, in a trace of one container's requests, the names that it still lacks at the end.
class MissingNames {
public:
    /// A container can make up names without end. Further ones are only counted.
    static constexpr std::size_t max_names = 10000;

    void add(const Event& event);
    std::uint64_t requests() const { return requests_; }
    std::uint64_t left_out() const { return left_out_; }

    /// Asks the managers of the loaded devices what they have now. The names that are waited for
    /// come first, and then those that failed most often. `report` gets what could not be asked.
    std::vector<MissingName> finish(const Policy& policy, int container,
                                    const std::function<void(const std::string&)>& report) const;

private:
    /// The device, the name, and the method unless that looks the name up.
    using Key = std::tuple<std::optional<std::string>, std::string, std::string>;

    std::map<Key, MissingName> names_;
    std::uint64_t requests_ = 0;
    std::uint64_t left_out_ = 0;
};

} // namespace condroid
