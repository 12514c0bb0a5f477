// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_info_cache.h"

#include "android/properties.h"
#include "android/read_failure.h"

namespace condroid::manager {
namespace {

using binder::Release;

/// At this limit the cache is cleared, and refilled on demand.
constexpr std::size_t max_processes = 16384;

} // namespace

std::shared_ptr<ContainerInfoCache::ContainerInfo> ContainerInfoCache::entry_of(int container) {
    if (const auto known = containers_.find(container); known != containers_.end())
        return known->second;
    auto entry = std::make_shared<ContainerInfo>();
    if (container == CONDROID_HOST)
        entry->init = std::make_shared<const InitInfo>(InitInfo{Process::self()});
    return containers_[container] = std::move(entry);
}

Caller ContainerInfoCache::caller_of(const Sender& sender, uid_t uid,
                                     const ProcessInfo& process) const {
    // A uid that the container does not map counts as an app's, unless it is the host's root.
    constexpr uid_t overflow_uid = 65534;
    const Release release = sender.release.value_or(process.init->release.value_or(own_.release));
    return {{release, own_.header},
            sender.process.pid,
            process.init->uids.inside(uid).value_or(uid == 0 ? 0 : overflow_uid),
            sender.container,
            process.own_pid,
            sender.process.start_time};
}

std::optional<Caller> ContainerInfoCache::find_caller(const Sender& sender, uid_t uid) const {
    if (!sender.is_in_container())
        return Caller{own_, sender.process.pid, uid, sender.container};
    const auto known = processes_.find(sender.process.pid);
    if (known == processes_.end() || known->second.start_time != sender.process.start_time ||
        known->second.container != sender.container)
        return std::nullopt;
    return caller_of(sender, uid, known->second);
}

// An init that names no release may not have entered its root yet, so it is read again.
void ContainerInfoCache::update_init(ContainerInfo& info, const PolicyView& policy,
                                     const Sender& sender) const {
    if (info.init && info.init->release && info.init->process && info.init->process->alive())
        return;
    InitInfo fresh;
    const auto binding = policy.binding_of(sender.container);
    if (auto init = binding ? find_init(*binding) : std::nullopt)
        fresh = {init->process, std::move(init->uids)};
    try {
        if (auto root = fresh.process ? root_of(*fresh.process) : std::nullopt)
            if (const auto file = root->read("/system/build.prop")) {
                fresh.release = android::release_in(*file);
                if (const auto guess = android::unknown_release_in(*file); guess && !sender.release)
                    log_.note(sender.container, *guess);
            }
    } catch (const Error& error) {
        if (android::is_read_failure(error) && !sender.release)
            throw;
        log_.note(sender.container, error);
    }
    info.init = std::make_shared<const InitInfo>(std::move(fresh));
}

void ContainerInfoCache::update_manifests(ContainerInfo& info, int container,
                                          Release release) const {
    auto root = info.init->process ? root_of(*info.init->process) : std::nullopt;
    if (root && !(info.manifests && info.manifests->is_current(*root, release)))
        info.manifests = std::make_shared<const android::Vintf>(
            *root, release, [&](const Error& error) { log_.note(container, error); });
}

Caller ContainerInfoCache::load_caller(const Sender& sender, uid_t uid) {
    const std::shared_ptr<ContainerInfo> entry = entry_of(sender.container);
    ContainerInfo fresh = *entry;
    ProcessInfo process{sender.process.start_time, sender.container};
    try {
        workers_.run_unlocked(sender.container, [&, policy = enforcer_.policy()] {
            update_init(fresh, *policy, sender);
            process.init = fresh.init;
            process.own_pid = innermost_pid(sender.process.pid).value_or(0);
            // From this release on lookups depend on the manifests, and do not wait for them.
            if (const Release release = caller_of(sender, uid, process).dialect.release;
                release >= Release::v15r6)
                update_manifests(fresh, sender.container, release);
        });
    } catch (const Error& error) {
        // In a container that is not Android, a later process can have another init.
        if (!entry->init || !(entry->init->release || sender.release))
            throw;
        log_.note(sender.container, error);
        process.init = entry->init;
        return caller_of(sender, uid, process);
    }
    entry->init = fresh.init;
    if (fresh.manifests)
        entry->manifests = fresh.manifests;

    if (processes_.size() == max_processes)
        processes_.clear();
    if (entry == entry_of(sender.container))
        processes_[sender.process.pid] = process;
    return caller_of(sender, uid, process);
}

// The host's are read on the container's account, so that no container can use up the host's.
void ContainerInfoCache::refresh_manifests(const Sender& sender, Release release) {
    const std::shared_ptr<ContainerInfo> host = entry_of(CONDROID_HOST);
    const std::shared_ptr<ContainerInfo> own =
        sender.is_in_container() ? entry_of(sender.container) : host;
    ContainerInfo fresh_host = *host;
    ContainerInfo fresh_own = *own;
    try {
        workers_.run_unlocked(sender.container, [&, policy = enforcer_.policy()] {
            if (own != host) {
                update_init(fresh_own, *policy, sender);
                update_manifests(fresh_own, sender.container, release);
            }
            update_manifests(fresh_host, CONDROID_HOST, own_.release);
        });
    } catch (const Error& error) {
        if (!own->manifests || !host->manifests)
            throw;
        return log_.note(sender.container, error);
    }
    *own = std::move(fresh_own);
    *host = std::move(fresh_host);
}

const android::Vintf* ContainerInfoCache::manifests_of(int container) const {
    const auto known = containers_.find(container);
    return known == containers_.end() ? nullptr : known->second->manifests.get();
}

void ContainerInfoCache::forget(int container) noexcept {
    std::erase_if(processes_,
                  [&](const auto& entry) { return entry.second.container == container; });
    containers_.erase(container);
}

} // namespace condroid::manager
