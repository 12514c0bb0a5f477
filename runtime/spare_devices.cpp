// SPDX-License-Identifier: Apache-2.0
#include "runtime/spare_devices.h"

#include "base/error.h"
#include "base/file.h"
#include "binder/device.h"
#include "binder/probe.h"
#include "loader/host/binder_driver.h"
#include "loader/host/binder_nodes.h"
#include "policy/run_paths.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>
#include <sstream>

namespace condroid::runtime {
namespace {

using Assignments = std::map<dev_t, ManagerUids>;

// Version 0.2 keeps its record in spare-shifts, with the host's id for the container's group 0.
// That tells the user ids only if it is 0, so any other device there is given to nobody.
Assignments read_assignments() {
    constexpr ManagerUids unknown{static_cast<uid_t>(-1), static_cast<uid_t>(-1)};
    Assignments assignments;
    dev_t number = 0;
    std::istringstream shifts(try_read_file(run_paths::spare_device_shifts()).value_or(""));
    for (gid_t shift = 0; shifts >> number >> shift;)
        assignments[number] = shift == 0 ? ManagerUids() : unknown;
    std::istringstream lines(try_read_file(run_paths::spare_device_users()).value_or(""));
    for (ManagerUids users; lines >> number >> users.root >> users.system;)
        assignments[number] = users;
    return assignments;
}

} // namespace

std::map<dev_t, std::string> spare_nodes() {
    std::map<dev_t, std::string> spares;
    for (const std::filesystem::directory_entry& entry :
         std::filesystem::directory_iterator("/dev"))
        if (entry.path().filename().native().starts_with(spare_prefix))
            if (const auto number = device_number(entry.path()))
                spares.emplace(*number, entry.path());
    return spares;
}

bool has_manager(const std::string& path, std::chrono::milliseconds timeout) {
    binder::Device device(path);
    return binder::ping_manager(device, timeout) != binder::Status::dead_object;
}

Error SpareCounts::shortage(std::size_t needed) const {
    const std::size_t total = free + leased + managed + other_users;
    std::string cause = fmt::format("this Android container needs {} spare binder devices, and {} "
                                    "of the host's {} are free for it",
                                    needed, free, total);
    if (total < needed)
        return {cause, how_to_add_devices({})};
    if (managed > 0)
        cause += fmt::format("; {} have a manager that was started by hand", managed);
    if (other_users > 0)
        cause += fmt::format("; the driver keeps {} for the other user ids that have managed them",
                             other_users);
    if (free + leased >= needed)
        return {cause, "stop a container with the same user ids; a kernel with binderfs has no "
                       "such limit"};
    return {cause, "reboot, since the driver never forgets who has managed a device; or give the "
                   "container unused binder devices as /dev/hwbinder and /dev/vndbinder"};
}

std::vector<dev_t> find_spares(std::size_t count, ManagerUids users,
                               const std::set<dev_t>& leased) {
    constexpr std::chrono::milliseconds ping_timeout{100};
    const std::map<dev_t, std::string> spares = spare_nodes();
    const Assignments assignments = read_assignments();
    std::vector<dev_t> found;
    SpareCounts counts;
    for (const bool used_before : {true, false})
        for (const auto& [number, path] : spares) {
            if (found.size() == count || assignments.contains(number) != used_before)
                continue;
            if (used_before && assignments.at(number) != users)
                ++counts.other_users;
            else if (leased.contains(number))
                ++counts.leased;
            else if (has_manager(path, ping_timeout))
                ++counts.managed;
            else
                found.push_back(number);
        }
    counts.free = found.size();
    if (counts.free < count)
        throw counts.shortage(count);
    return found;
}

std::size_t count_spares(ManagerUids users) {
    const Assignments assignments = read_assignments();
    return std::ranges::count_if(spare_nodes(), [&](const auto& spare) {
        const auto assigned = assignments.find(spare.first);
        return assigned == assignments.end() || assigned->second == users;
    });
}

void assign_spares(const std::vector<dev_t>& numbers, ManagerUids users) {
    Assignments assignments = read_assignments();
    for (const dev_t number : numbers)
        assignments[number] = users;
    std::string lines;
    for (const auto& [number, assigned] : assignments)
        lines += fmt::format("{} {} {}\n", number, assigned.root, assigned.system);
    replace_file(run_paths::spare_device_users(), lines);
}

} // namespace condroid::runtime
