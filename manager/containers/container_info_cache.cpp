// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/container_info_cache.h"

namespace condroid::manager {
namespace {

using binder::Release;

/// At this limit the cache is cleared, and refilled on demand.
constexpr std::size_t max_processes = 16384;

/// Logs the failure of a reading if an earlier one can be used instead, and throws it otherwise.
void tolerate(const std::exception_ptr& failure, bool has_earlier, RateLimitedLog& log,
              int container) {
    try {
        std::rethrow_exception(failure);
    } catch (const Error& error) {
        if (!has_earlier)
            throw;
        log.note(container, error);
    }
}

} // namespace

/// Reads what is needed to answer a new process of a container.
class ContainerInfoCache::ProcessReading : public Job {
public:
    ProcessReading(ContainerInfoCache& cache, const Sender& sender)
        : Job(Kind::process_files), process{sender.process.start_time, sender.container},
          cache_(cache), sender_(sender) {}

    ProcessInfo process;

private:
    void perform() override {
        cache_.reader_.update_init(fresh_, *policy_, sender_);
        process.init = fresh_.init;
        process.own_pid = cache_.reader_.inner_pid(sender_.process.pid);
        // From this release on lookups depend on the manifests, and do not wait for them.
        if (const Release release = cache_.release_of(sender_, *fresh_.init);
            release >= Release::v15r6)
            cache_.reader_.update_manifests(fresh_, sender_.container, release);
    }

    void apply(const std::exception_ptr& failure) override {
        if (failure) {
            // In a container that is not Android, a later process can have another init.
            tolerate(failure, entry_->init && (entry_->init->release || sender_.release),
                     cache_.log_, sender_.container);
            process.init = entry_->init;
            return;
        }
        entry_->init = fresh_.init;
        if (fresh_.manifests)
            entry_->manifests = fresh_.manifests;
        if (cache_.processes_.size() == max_processes)
            cache_.processes_.clear();
        if (entry_ == cache_.entry_of(sender_.container))
            cache_.processes_[sender_.process.pid] = process;
    }

    ContainerInfoCache& cache_;
    const Sender sender_;
    const std::shared_ptr<const PolicyView> policy_ = cache_.policy_.view();
    const std::shared_ptr<ContainerInfo> entry_ = cache_.entry_of(sender_.container);
    ContainerInfo fresh_ = *entry_;
};

/// Reads the manifests of the sender's container and of the host, if they have changed.
class ContainerInfoCache::ManifestReading : public Job {
public:
    ManifestReading(ContainerInfoCache& cache, const Sender& sender, Release release)
        : Job(Kind::manifest_files), cache_(cache), sender_(sender), release_(release) {}

private:
    void perform() override {
        if (own_ != host_) {
            cache_.reader_.update_init(fresh_own_, *policy_, sender_);
            cache_.reader_.update_manifests(fresh_own_, sender_.container, release_);
        }
        cache_.reader_.update_manifests(fresh_host_, CONDROID_HOST, cache_.own_.release);
    }

    void apply(const std::exception_ptr& failure) override {
        if (failure)
            return tolerate(failure, own_->manifests && host_->manifests, cache_.log_,
                            sender_.container);
        *own_ = std::move(fresh_own_);
        *host_ = std::move(fresh_host_);
    }

    ContainerInfoCache& cache_;
    const Sender sender_;
    const Release release_;
    const std::shared_ptr<const PolicyView> policy_ = cache_.policy_.view();
    const std::shared_ptr<ContainerInfo> host_ = cache_.entry_of(CONDROID_HOST);
    const std::shared_ptr<ContainerInfo> own_ =
        sender_.is_in_container() ? cache_.entry_of(sender_.container) : host_;
    ContainerInfo fresh_host_ = *host_;
    ContainerInfo fresh_own_ = *own_;
};

std::shared_ptr<ContainerInfo> ContainerInfoCache::entry_of(int container) {
    if (const auto known = containers_.find(container); known != containers_.end())
        return known->second;
    auto entry = std::make_shared<ContainerInfo>();
    return containers_[container] = std::move(entry);
}

Release ContainerInfoCache::release_of(const Sender& sender, const InitInfo& init) const {
    return sender.release.value_or(init.release.value_or(own_.release));
}

Caller ContainerInfoCache::caller_of(const Sender& sender, uid_t uid,
                                     const ProcessInfo& process) const {
    // A uid that the container does not map counts as an app's, unless it is the host's root.
    constexpr uid_t overflow_uid = 65534;
    return {{release_of(sender, *process.init), own_.header},
            sender.process.pid,
            process.init->uids.inside(uid).value_or(uid == 0 ? 0 : overflow_uid),
            sender.container,
            process.own_pid,
            sender.process.start_time};
}

std::optional<Caller> ContainerInfoCache::identify(const Sender& sender, uid_t uid,
                                                   Progress& progress) {
    if (!sender.is_in_container())
        return Caller{own_, sender.process.pid,       uid, sender.container,
                      0,    sender.process.start_time};
    if (const auto known = processes_.find(sender.process.pid);
        known != processes_.end() && known->second.start_time == sender.process.start_time &&
        known->second.container == sender.container)
        return caller_of(sender, uid, known->second);

    if (const Work* past = progress.past(Work::Kind::process_files)) {
        if (past->failure())
            std::rethrow_exception(past->failure());
        return caller_of(sender, uid, static_cast<const ProcessReading*>(past)->process);
    }
    const auto reading = std::make_shared<ProcessReading>(*this, sender);
    backlog_.submit({sender.container}, reading);
    progress.await(reading);
    return std::nullopt;
}

// The host's are read on the container's account, so that no container can use up the host's.
bool ContainerInfoCache::check_manifests(const Sender& sender, const Caller& caller,
                                         Progress& progress) {
    if (const Work* past = progress.past(Work::Kind::manifest_files)) {
        if (past->failure())
            std::rethrow_exception(past->failure());
        return true;
    }
    const auto reading = std::make_shared<ManifestReading>(*this, sender, caller.dialect.release);
    backlog_.submit(Account::of(caller.container, caller.uid), reading);
    progress.await(reading);
    return false;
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
