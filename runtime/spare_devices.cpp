// SPDX-License-Identifier: Apache-2.0
#include "runtime/spare_devices.h"

#include "base/error.h"
#include "base/file.h"
#include "binder/device.h"
#include "binder/probe.h"
#include "loader/host/binder_driver.h"
#include "loader/host/binder_nodes.h"
#include "policy/lock.h"

#include <filesystem>
#include <fmt/core.h>
#include <sstream>

namespace condroid::runtime {
namespace {

using Assignments = std::map<dev_t, ManagerUids>;

/// Each line has a device's number and the two user ids.
std::string assignments_file() {
    return run_folder() + "/spare-users";
}

// Version 0.2 keeps its record in spare-shifts, with the host's id for the container's group 0.
// That tells the user ids only if it is 0, so any other device there is given to nobody.
Assignments read_assignments() {
    constexpr ManagerUids unknown{static_cast<uid_t>(-1), static_cast<uid_t>(-1)};
    Assignments assignments;
    dev_t number = 0;
    std::istringstream shifts(try_read_file(run_folder() + "/spare-shifts").value_or(""));
    for (gid_t shift = 0; shifts >> number >> shift;)
        assignments[number] = shift == 0 ? ManagerUids() : unknown;
    std::istringstream lines(try_read_file(assignments_file()).value_or(""));
    for (ManagerUids users; lines >> number >> users.root >> users.system;)
        assignments[number] = users;
    return assignments;
}

/// A spare device has a manager if someone has given it to a container by hand.
bool has_manager(const std::string& path) {
    binder::Device device(path);
    return binder::ping_manager(device, std::chrono::milliseconds(100)) !=
           binder::Status::dead_object;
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

std::vector<dev_t> find_spares(std::size_t count, ManagerUids users,
                               const std::set<dev_t>& leased) {
    const std::map<dev_t, std::string> spares = spare_nodes();
    const Assignments assignments = read_assignments();
    std::vector<dev_t> found;
    for (const bool used_before : {true, false})
        for (const auto& [number, path] : spares) {
            const auto assigned = assignments.find(number);
            const bool fits = assigned == assignments.end()
                                  ? !used_before
                                  : used_before && assigned->second == users;
            if (fits && found.size() < count && !leased.contains(number) && !has_manager(path))
                found.push_back(number);
        }
    if (found.size() == count)
        return found;

    std::string cause = fmt::format("this Android container needs {} spare binder devices, and {} "
                                    "of the host's {} are free for it",
                                    count, found.size(), spares.size());
    if (spares.size() < count)
        throw Error(cause, how_to_add_devices({}));
    if (leased.size() + found.size() < spares.size())
        cause += "; the driver keeps the others for the user ids that have managed them";
    throw Error(cause, "stop a container with the same user ids, or reboot; a kernel with binderfs "
                       "has no such limit");
}

void assign_spares(const std::vector<dev_t>& numbers, ManagerUids users) {
    Assignments assignments = read_assignments();
    for (const dev_t number : numbers)
        assignments[number] = users;
    std::string lines;
    for (const auto& [number, assigned] : assignments)
        lines += fmt::format("{} {} {}\n", number, assigned.root, assigned.system);
    replace_file(assignments_file(), lines);
}

} // namespace condroid::runtime
