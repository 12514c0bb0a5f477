// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_info_cache.h"

#include "android/init.h"
#include "android/properties.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sstream>

namespace condroid::manager {
namespace {

using binder::Release;

/// At this limit the cache is cleared, and refilled on demand.
constexpr std::size_t max_processes = 16384;
/// Leaves a container threads to read its files with, whatever its init does.
constexpr std::size_t max_starting = WorkerPool::max_aside_each / 2;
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

bool ContainerInfoCache::knows(const Sender& sender) const {
    if (!sender.is_in_container())
        return true;
    const auto known = processes_.find(sender.process.pid);
    return known != processes_.end() && known->second.sender.process == sender.process &&
           known->second.sender.container == sender.container;
}

void ContainerInfoCache::read_ids(ProcessInfo& info) {
    const std::string folder = fmt::format("/proc/{}/", info.sender.process.pid);
    std::istringstream map(try_read_file(folder + "uid_map").value_or("0 0 4294967295"));
    for (UidRange range{}; map >> range.inside >> range.outside >> range.count;)
        info.uids.push_back(range);

    info.own_pid = innermost_pid(info.sender.process.pid).value_or(0);
}

void ContainerInfoCache::load_process_info(const Sender& sender) {
    const int container = sender.container;
    ProcessInfo info{sender};
    read_ids(info);
    const bool read = workers_.run_unlocked(container, [&] {
        if (auto root = root_of(sender.process))
            if (const auto file = root->read("/system/build.prop"))
                info.release = android::release_in(*file);
    });
    if (!read)
        info.release = container_info_[container].release;
    else if (info.release)
        container_info_[container].release = info.release;

    // Its lookups depend on the manifests, and will not wait for them.
    if (const auto release = sender.release ? sender.release : info.release;
        release >= Release::v15r6)
        refresh_manifests_in(sender, *release);
    if (processes_.size() == max_processes)
        processes_.clear();
    processes_[sender.process.pid] = std::move(info);
}

Caller ContainerInfoCache::caller_of(const Sender& sender, uid_t uid) {
    Caller caller{own_, sender.process.pid, uid, sender.container};
    if (!sender.is_in_container())
        return caller;
    const ProcessInfo& info = processes_.at(sender.process.pid);
    caller.dialect.release = sender.release.value_or(info.release.value_or(own_.release));
    caller.own_pid = info.own_pid;
    caller.uid = overflow_uid;
    for (const UidRange& range : info.uids)
        if (uid - range.outside < range.count)
            caller.uid = uid - range.outside + range.inside;
    return caller;
}

void ContainerInfoCache::refresh_manifests(const Sender& sender, Release release) {
    if (sender.is_in_container())
        refresh_manifests_in(sender, release);
    if (const auto self = Process::find(::getpid()))
        refresh_manifests_in({.process = *self}, own_.release);
}

void ContainerInfoCache::refresh_manifests_in(const Sender& sender, Release release) {
    const int container = sender.container;
    std::shared_ptr<const android::Vintf> manifests = container_info_[container].manifests;
    workers_.run_unlocked(container, [&] {
        auto root = root_of(sender.process);
        if (root && !(manifests && manifests->is_current(*root, release)))
            manifests = std::make_shared<android::Vintf>(
                *root, release, [&](const Error& error) { log_.note(container, error); });
    });
    container_info_[container].manifests = std::move(manifests);
}

const android::Vintf* ContainerInfoCache::manifests_of(int container) const {
    const auto known = container_info_.find(container);
    return known == container_info_.end() ? nullptr : known->second.manifests.get();
}

// For a service that it shares, any process of the container that still lives leads to its root.
void ContainerInfoCache::start(int container, const std::string& name, pid_t asker) {
    std::set<std::string>& starting = container_info_[container].starting;
    if (starting.size() == max_starting || starting.contains(name))
        return;
    std::vector<Process> candidates;
    if (const auto own = processes_.find(asker);
        own != processes_.end() && own->second.sender.container == container)
        candidates.push_back(own->second.sender.process);
    else
        for (const auto& [pid, info] : processes_)
            if (info.sender.container == container && info.release)
                candidates.push_back(info.sender.process);

    const auto ask = [candidates = std::move(candidates), name] {
        for (const Process& candidate : candidates)
            if (const auto root = root_of(candidate))
                return android::start_interface(*root, name);
    };
    if (workers_.delegate(container, ask,
                          [=, this] { container_info_[container].starting.erase(name); }))
        starting.insert(name);
}

void ContainerInfoCache::forget(int container) {
    std::erase_if(processes_,
                  [&](const auto& entry) { return entry.second.sender.container == container; });
    container_info_.erase(container);
}

} // namespace condroid::manager
