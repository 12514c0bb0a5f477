// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/relayed_shares.h"

#include "binder/relay_protocol.h"

#include <algorithm>
#include <cstring>

namespace condroid::manager {
namespace {

using namespace binder;

/// For each container. An owner that registers a name again and again can queue any number.
constexpr std::size_t max_deferred = 4096;

/// IPermissionController.checkPermission(), which Android's native services call too.
std::vector<std::uint32_t> permission_request(const Caller& caller, const std::string& permission) {
    if (permission.empty())
        return {};
    Parcel request;
    request.token(caller.dialect, "android.os.IPermissionController").string(permission);
    request.int32(caller.own_pid).word(caller.uid);
    std::vector<std::uint32_t> words(request.size() / sizeof(std::uint32_t));
    std::memcpy(words.data(), request.view().data.data(), request.size());
    return words;
}

} // namespace

RelayedShares::RelayedShares(Device& device, PolicyEnforcer& enforcer, WorkerPool& workers,
                             Directory& directory, RateLimitedLog& log)
    : enforcer_(enforcer), workers_(workers), directory_(directory), log_(log),
      pool_(device,
            [this](int container) { workers_.run_locked([&] { announce_front(container); }); }) {}

// A predecessor has gone by now, so a failure must not end this manager. A relay that is not
// adopted ends itself when its attach is refused.
void RelayedShares::adopt_running() noexcept {
    try {
        pool_.adopt_running();
        refresh_policy();
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
}

// The command that withdrew a share has ended its relays already, unless it was killed.
void RelayedShares::switch_policy() {
    policy_ = enforcer_.policy();
    const PolicyView::Relayed* relayed = policy_ ? policy_->relayed() : nullptr;
    try {
        if (relayed)
            pool_.review(relayed->policy, relayed->table);
        else
            pool_.review(empty_.policy, empty_.table);
        pool_.follow_front(relayed &&
                           std::ranges::any_of(relayed->policy.shares(), [](auto& entry) {
                               return entry.second.relay && entry.second.relay->front;
                           }));
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
    }
}

void RelayedShares::refresh_policy() {
    enforcer_.classify(::getpid(), false);
    follow_policy();
}

// This asks the enforcer for the policy, so that no relayed share can pass for a direct one.
const Share* RelayedShares::share_of(int container, const std::string& key) const {
    const PolicyView* policy = enforcer_.policy().get();
    if (!policy || !policy->relayed() || container == CONDROID_HOST || key == manager_name)
        return nullptr;
    const auto [name, owner] = split_registered_name(key);
    const condroid_cell* cell = find_share(policy->cells(), name, container);
    return cell && owner != container ? policy->relayed_share(*cell) : nullptr;
}

bool RelayedShares::is_hidden(int container, const std::string& key) const {
    const Share* share = share_of(container, key);
    return share && share->relay.value().front && pool_.front() != container;
}

std::uint64_t RelayedShares::front_version() const {
    return policy_ && policy_->relayed() ? pool_.front().value_or(-1) + 1 : 0;
}

RelayPool::Order RelayedShares::order_for(const Sender& client, const Caller& caller,
                                          const std::string& key, const Service& service) const {
    const Policy& policy = policy_->relayed()->policy;
    const auto [name, owner] = split_registered_name(key);
    const RelayOptions& options = share_of(caller.container, key)->relay.value();
    // A cgroup, like the host, has no namespaces of its own, so those of the server are taken.
    const Container* container = policy.find(owner);
    const bool has_init = container && container->binding.kind == Binding::Kind::pid_namespace;
    return {{.route = {client.process, caller.container, owner, options},
             .binding = policy.containers().at(caller.container).binding.id,
             .names = {name},
             .permission_request = permission_request(caller, options.permission)},
            service.binder,
            has_init ? container->binding.init.pid : service.adder.pid,
            options.uid.value_or(caller.uid)};
}

BinderRef RelayedShares::connect(const Caller& caller, const std::string& key,
                                 const Service& service) {
    // The caller's `service` does not outlast a change of policy, or the dropping of the lock.
    const Service wanted = service; // NOLINT(performance-unnecessary-copy-initialization)
    const auto classify = [&] {
        const Sender client = enforcer_.classify(caller.pid, false);
        follow_policy();
        const bool relayed = !client.error && client.container == caller.container &&
                             share_of(caller.container, key);
        return relayed ? std::optional(client) : std::nullopt;
    };
    const auto is_allowed = [&](const RelayRecord& record) {
        return record.is_allowed_by(policy_->relayed()->policy, policy_->relayed()->table);
    };

    const std::optional<Sender> client = classify();
    if (!client)
        return nullptr;
    const RelayPool::Order order = order_for(*client, caller, key, wanted);
    if (!is_allowed(order.record))
        return nullptr;
    BinderRef object;
    try {
        workers_.run_unlocked(caller.container, [&] { object = pool_.connect(order); });
    } catch (const Error& error) {
        log_.note(caller.container, error);
    }
    // The relay's record was saved before this. So a command that withdraws the share either finds
    // that record, or has changed the policy early enough to be seen here.
    if (classify() && is_allowed(order.record))
        return object;
    policy_.reset(); // Another thread may have reviewed the relays before this one was among them.
    follow_policy();
    return nullptr;
}

void RelayedShares::defer(int container, std::function<void()> task) {
    const auto [entry, is_new] = deferred_.try_emplace(container);
    try {
        if (entry->second.size() < max_deferred)
            entry->second.push_back(std::move(task));
        else
            enforcer_.count(container, CONDROID_CALLBACK_DROPPED);
        if (is_new)
            std::thread([=, this] {
                workers_.run_locked([&] { run_deferred(container); });
            }).detach();
    } catch (const std::exception& error) {
        if (is_new)
            deferred_.erase(entry);
        log_.note(container, error);
    }
}

void RelayedShares::run_deferred(int container) {
    for (auto& tasks = deferred_.at(container); !tasks.empty(); tasks.pop_front()) {
        try {
            refresh_policy();
            tasks.front()();
        } catch (const std::exception& error) {
            log_.note(container, error);
        }
    }
    deferred_.erase(container);
}

void RelayedShares::announce_front(int container) {
    refresh_policy();
    directory_.announce_again(container, [&](const std::string& key) {
        const Share* share = share_of(container, key);
        return share && share->relay.value().front;
    });
}

std::optional<Status> RelayedShares::serve(Call& call, const Sender& sender, Parcel& reply) {
    if (pool_.is_relay(sender.process))
        return serve_relay(call, sender.process, reply);
    if (call.code != relay_code || sender.container != CONDROID_HOST || call.uid != 0 ||
        call.data.word() != static_cast<std::uint32_t>(RelayRequest::probe))
        return std::nullopt;
    reply.word(relay_code);
    return Status::ok;
}

Status RelayedShares::serve_relay(Call& call, const Process& relay, Parcel& reply) {
    const auto request = static_cast<RelayRequest>(call.data.word());
    const std::optional<RelayRecord> record = pool_.record_of(relay);
    if (call.code != relay_code || !record)
        return Status::unknown_transaction;
    if (request == RelayRequest::attach) {
        pool_.attach(relay, call.data.object());
        return call.data.status();
    }
    if (request != RelayRequest::permission_service)
        return Status::unknown_transaction;
    // The container's own, whatever is shared under that name.
    if (const BinderRef service =
            directory_.find(registered_name("permission", record->route.container)))
        reply.object(service).bytes(std::as_bytes(std::span(record->permission_request)));
    return Status::ok;
}

} // namespace condroid::manager
