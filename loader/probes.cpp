// SPDX-License-Identifier: Apache-2.0
#include "loader/probes.h"

#include "loader/device_entry.h"
#include "loader/host/checks.h"
#include "loader/links.h"
#include "policy/pins.h"

#include <fmt/core.h>

namespace condroid {
namespace {

constexpr std::array side_names{"before", "after"};

std::string sender_link(unsigned index) {
    return fmt::format("links/sender_{}", index);
}

} // namespace

Probes::Probes(const Programs& programs, const condroid_device& device, unsigned index)
    : programs_(programs), device_(device), index_(index) {}

std::string Probes::name_of(unsigned site, condroid_side side) const {
    return fmt::format("links/{}_{}_{}", side_names.at(side), index_, site);
}

void Probes::watch_senders() {
    if (!links_.empty() || !describe_process(programs_[pins::describe], device_.manager).nested)
        return;
    Fd link = attach_kprobe(programs_["programs/sender"], "__task_pid_nr_ns");
    if (!link)
        throw os_error("follow the callers of a manager in a pid namespace of its own", errno,
                       "run it in the host's, or use a kernel built with CONFIG_KPROBE_EVENTS=y");
    links_[sender_link(index_)] = std::move(link);
}

void Probes::attach(unsigned site, condroid_side side) {
    watch_senders();
    const int pid = manager_of(device_).pid;
    const auto location = AddressSpace(pid).file_at(device_.sites[site].sides[side].address);
    if (!location)
        throw manager_gone(pid);
    links_[name_of(site, side)] =
        attach_uprobe(programs_[std::string("programs/") + side_names.at(side)], pid, *location,
                      CONDROID_COOKIE(index_, site));
}

// The probe before the call goes first, because it frees what the probe after the call renames.
void Probes::attach_all() {
    for (const condroid_side side : {CONDROID_BEFORE, CONDROID_AFTER})
        for (unsigned site = 0; site < device_.site_count; ++site)
            attach(site, side);
}

void Probes::pin() const {
    for (const auto& [name, link] : links_)
        pins::pin(link.get(), name);
    for (unsigned site = device_.site_count; site < CONDROID_MAX_SITES; ++site)
        for (const condroid_side side : {CONDROID_BEFORE, CONDROID_AFTER})
            pins::remove(name_of(site, side));
    if (!links_.contains(sender_link(index_)))
        pins::remove(sender_link(index_));
}

} // namespace condroid
