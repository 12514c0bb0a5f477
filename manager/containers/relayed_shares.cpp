// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/relayed_shares.h"

#include <cstring>

namespace condroid::manager {
namespace {

using namespace binder;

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

const Share* RelayedShares::find_share(int container, const std::string& key) const {
    if (key == manager_name)
        return nullptr;
    const auto [name, owner] = split_registered_name(key);
    return owner == container ? nullptr : resolve(policy_->shares(), name, container).relayed;
}

RelayOrder RelayedShares::order_for(const Caller& caller, const std::string& key,
                                    const Service& service) const {
    const Policy& policy = policy_->for_relays();
    const auto [name, owner] = split_registered_name(key);
    const RelayOptions& options = share_of(caller.container, key)->relay.value();
    const Container* container = policy.find(owner);
    return {
        {.route = {{caller.pid, caller.start_time}, caller.container, owner, options, caller.uid},
         .binding = policy.containers().at(caller.container).binding.id,
         .names = {name},
         .permission_request = permission_request(caller, options.permission)},
        options.uid.value_or(caller.uid),
        {service.adder.pid, service.adder.start_time},
        container ? std::optional(container->binding) : std::nullopt};
}

BinderRef RelayedShares::connect(const Caller& caller, const std::string& key,
                                 const Service& service, Progress& progress) {
    const RelayOrder order = order_for(caller, key, service);
    if (!order.record.is_allowed_by(policy_->for_relays(), policy_->shares()))
        return nullptr;
    try {
        return pool_.connect(order, service.binder, progress);
    } catch (const Error& error) {
        progress.shortfall = shortfall_of(error);
        log_.note(caller.container, error);
        return nullptr;
    }
}

} // namespace condroid::manager
