// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_info_cache.h"

#include "base/file.h"
#include "base/text.h"
#include "android/init.h"
#include "android/properties.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sstream>

namespace condroid::services {
namespace {

using binder::Release;

/// Past it all are forgotten, and met again.
constexpr std::size_t max_members = 16384;
/// Leaves a container threads to read its files with, whatever its init does.
constexpr std::size_t max_starting = Staff::max_aside_each / 2;
/// An app's, for a uid that the sender's namespace does not have.
constexpr uid_t overflow_uid = 65534;

/// Nothing if the process has ended. It is seen alive afterwards, since its id may be reused.
std::optional<android::Root> root_of(const Process& process) {
    Fd folder(::open(fmt::format("/proc/{}/root", process.pid).c_str(), O_PATH | O_CLOEXEC));
    if (!folder || Process::find(process.pid) != process)
        return std::nullopt;
    return android::Root(std::move(folder));
}

} // namespace

bool Systems::knows(const Sender& sender) const {
    if (!sender.is_in_container())
        return true;
    const auto known = members_.find(sender.process.pid);
    return known != members_.end() && known->second.sender.process == sender.process &&
           known->second.sender.container == sender.container;
}

void Systems::read_ids(Member& member) {
    const std::string folder = fmt::format("/proc/{}/", member.sender.process.pid);
    std::istringstream map(try_read_file(folder + "uid_map").value_or("0 0 4294967295"));
    for (UidRange range{}; map >> range.inside >> range.outside >> range.count;)
        member.uids.push_back(range);

    const std::string status = try_read_file(folder + "status").value_or("");
    for (const std::string_view line : split(status, '\n'))
        if (line.starts_with("NSpid:"))
            member.own_pid = static_cast<pid_t>(parse_number(split(line, '\t').back()).value_or(0));
}

void Systems::meet(const Sender& sender) {
    const int container = sender.container;
    Member member{sender};
    read_ids(member);
    const bool read = staff_.step_aside(container, [&] {
        if (auto root = root_of(sender.process))
            if (const auto file = root->read("/system/build.prop"))
                member.release = android::release_in(*file);
    });
    if (!read)
        member.release = systems_[container].release;
    else if (member.release)
        systems_[container].release = member.release;

    // Its lookups depend on the manifests, and will not wait for them.
    if (const auto release = sender.release ? sender.release : member.release;
        release >= Release::v15r6)
        refresh_manifests_in(sender, *release);
    if (members_.size() == max_members)
        members_.clear();
    members_[sender.process.pid] = std::move(member);
}

Caller Systems::caller_of(const Sender& sender, uid_t uid) {
    Caller caller{own_, sender.process.pid, uid, sender.container};
    if (!sender.is_in_container())
        return caller;
    const Member& member = members_.at(sender.process.pid);
    caller.dialect.release = sender.release.value_or(member.release.value_or(own_.release));
    caller.own_pid = member.own_pid;
    caller.uid = overflow_uid;
    for (const UidRange& range : member.uids)
        if (uid - range.outside < range.count)
            caller.uid = uid - range.outside + range.inside;
    return caller;
}

void Systems::refresh_manifests(const Sender& sender, Release release) {
    if (sender.is_in_container())
        refresh_manifests_in(sender, release);
    if (const auto self = Process::find(::getpid()))
        refresh_manifests_in({.process = *self}, own_.release);
}

void Systems::refresh_manifests_in(const Sender& sender, Release release) {
    const int container = sender.container;
    std::shared_ptr<const android::Vintf> manifests = systems_[container].manifests;
    staff_.step_aside(container, [&] {
        auto root = root_of(sender.process);
        if (root && !(manifests && manifests->is_current(*root, release)))
            manifests = std::make_shared<android::Vintf>(
                *root, release, [&](const Error& error) { journal_.note(container, error); });
    });
    systems_[container].manifests = std::move(manifests);
}

const android::Vintf* Systems::manifests_of(int container) const {
    const auto known = systems_.find(container);
    return known == systems_.end() ? nullptr : known->second.manifests.get();
}

// For a service that it shares, any process of the container that still lives leads to its root.
void Systems::start(int container, const std::string& name, pid_t asker) {
    std::set<std::string>& starting = systems_[container].starting;
    if (starting.size() == max_starting || starting.contains(name))
        return;
    std::vector<Process> guides;
    if (const auto own = members_.find(asker);
        own != members_.end() && own->second.sender.container == container)
        guides.push_back(own->second.sender.process);
    else
        for (const auto& [pid, member] : members_)
            if (member.sender.container == container && member.release)
                guides.push_back(member.sender.process);

    const auto ask = [guides = std::move(guides), name] {
        for (const Process& guide : guides)
            if (const auto root = root_of(guide))
                return android::start_interface(*root, name);
    };
    if (staff_.delegate(container, ask, [=, this] { systems_[container].starting.erase(name); }))
        starting.insert(name);
}

void Systems::forget(int container) {
    std::erase_if(members_,
                  [&](const auto& entry) { return entry.second.sender.container == container; });
    systems_.erase(container);
}

} // namespace condroid::services
