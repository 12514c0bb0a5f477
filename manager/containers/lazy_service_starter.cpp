// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/lazy_service_starter.h"

#include "android/init.h"
#include "binder/protocol.h"
#include "manager/containers/container_init.h"
#include "policy/policy_store.h"

#include <thread>

namespace condroid::manager {
namespace {

void ask_init(const std::optional<Binding>& binding, const std::string& name) {
    if (const auto init = binding ? find_init(*binding) : std::nullopt)
        if (const auto root = root_of(init->process))
            android::start_interface(*root, name);
}

} // namespace

struct LazyServiceStarter::Shared {
    explicit Shared(RateLimitedLog::Sink sink) : log(std::move(sink)) {}

    bool begin(int container, const std::string& name) {
        const std::lock_guard lock(mutex);
        std::set<std::string>& names = starting[container];
        if (total == max_all || names.size() == max_each || !names.insert(name).second)
            return false;
        ++total;
        return true;
    }

    void end(int container, const std::string& name) {
        const std::lock_guard lock(mutex);
        total -= starting[container].erase(name);
    }

    RateLimitedLog log;
    std::mutex mutex;
    std::map<int, std::set<std::string>> starting;
    std::size_t total = 0;
};

LazyServiceStarter::LazyServiceStarter(RateLimitedLog::Sink log)
    : shared_(std::make_shared<Shared>(std::move(log))) {}

void LazyServiceStarter::start_with(int container, const std::string& name,
                                    FindBinding find_binding) {
    if (!binder::is_valid_service_name(name) || !shared_->begin(container, name))
        return;
    try {
        std::thread([shared = shared_, container, name, find = std::move(find_binding)] {
            try {
                ask_init(find(), name);
            } catch (const std::exception& error) {
                shared->log.note(container, error);
            }
            shared->end(container, name);
        }).detach();
    } catch (const std::exception& error) {
        shared_->log.note(container, error);
        shared_->end(container, name);
    }
}

void LazyServiceStarter::start(int container, const std::string& name) {
    start_with(container, name, [container] {
        const Policy policy = read_policy();
        const Container* found = policy.find(container);
        return found ? std::optional(found->binding) : std::nullopt;
    });
}

} // namespace condroid::manager
