// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/init_client.h"

#include "android/init.h"
#include "android/init_scripts.h"
#include "binder/protocol.h"
#include "manager/common/container_init.h"
#include "policy/policy_store.h"

#include <thread>

namespace condroid::manager {
namespace {

/// Stands for a restart among the names that are being started. No service has this name.
const std::string restart_request;

/// `scripts` are read when they are first needed.
void restart_process(const Process& process, const Process& init, android::Root& root,
                     std::optional<android::InitScripts>& scripts) {
    const bool is_child = status_field(process.pid, "PPid") == std::to_string(init.pid);
    const Fd program = program_of(process);
    if (!program)
        return;
    if (!is_child)
        throw Error("it is not a child of init", "restart the container");
    if (!scripts)
        scripts = android::read_init_scripts(root);
    android::restart_service(root, android::restartable_service(root, *scripts, program));
}

} // namespace

struct InitClient::Shared {
    explicit Shared(RateLimitedLog::Sink sink) : log(std::move(sink)) {}

    bool begin(std::optional<int> asker, int container, const std::string& name) {
        std::unique_lock lock(mutex);
        if (under_way.contains({container, name}))
            return false;
        if (asker && (askers.size() >= max_all || askers.count(*asker) >= max_each)) {
            lock.unlock();
            log.note(
                *asker,
                Error("too many lazy services are being started for its lookups, so more are not",
                      "find the process with `condroid-bpf trace --failed`"),
                RateLimitedLog::Topic::refusal);
            return false;
        }
        // The entry is made first, so that a failed allocation leaves nothing behind.
        std::multiset<int> charged;
        if (asker)
            charged.insert(*asker);
        under_way.emplace(container, name);
        askers.merge(charged);
        return true;
    }

    void end(std::optional<int> asker, int container, const std::string& name) noexcept {
        const std::lock_guard lock(mutex);
        std::erase_if(under_way, [&](const auto& one) {
            return one.first == container && one.second == name;
        });
        if (asker)
            askers.erase(askers.find(*asker));
    }

    RateLimitedLog log;
    std::mutex mutex;
    /// By the container whose init is asked, and the name.
    std::set<std::pair<int, std::string>> under_way;
    std::multiset<int> askers;
};

InitClient::InitClient(RateLimitedLog::Sink log)
    : shared_(std::make_shared<Shared>(std::move(log))) {}

void InitClient::send(std::optional<int> asker, int container, const std::string& name,
                      FindBinding find_binding, Request request) {
    if (!shared_->begin(asker, container, name))
        return;
    try {
        std::thread([shared = shared_, asker, container, name, find = std::move(find_binding),
                     request = std::move(request)] {
            try {
                const std::optional<Binding> binding = find();
                if (const auto init = binding ? find_init(*binding) : std::nullopt)
                    if (auto root = root_of(init->process))
                        request(init->process, *root);
            } catch (const std::exception& error) {
                shared->log.note(container, error);
            }
            shared->end(asker, container, name);
        }).detach();
    } catch (const std::exception& error) {
        shared_->log.note(container, error);
        shared_->end(asker, container, name);
    }
}

void InitClient::start_with(int asker, int container, const std::string& name,
                            FindBinding find_binding) {
    if (binder::is_valid_service_name(name))
        send(asker, container, name, std::move(find_binding),
             [name](const Process&, android::Root& root) { android::start_interface(root, name); });
}

void InitClient::start(int asker, int container, const std::string& name) {
    start_with(asker, container, name, [container] {
        const Policy policy = read_policy();
        const Container* found = policy.find(container);
        return found ? std::optional(found->binding) : std::nullopt;
    });
}

void InitClient::restart(int container, std::vector<Process> processes, FindBinding find_binding,
                         RestartFailed failed) {
    send(std::nullopt, container, restart_request, std::move(find_binding),
         [processes = std::move(processes), failed = std::move(failed)](const Process& init,
                                                                        android::Root& root) {
             std::optional<android::InitScripts> scripts;
             for (const Process& process : processes) {
                 try {
                     restart_process(process, init, root, scripts);
                 } catch (const Error& error) {
                     failed(process, error.what());
                 }
             }
         });
}

} // namespace condroid::manager
