// SPDX-License-Identifier: Apache-2.0
#include "front/container_names.h"

#include "base/text.h"
#include "kmod-container/condroid_container.h"
#include "policy/lock.h"
#include "policy/policy_store.h"
#include "policy/stack_sync.h"

#include <cctype>
#include <fmt/core.h>

namespace condroid {
namespace {

constexpr std::string_view host_name = "host";

/// Root in a container may see no policy, or one of its own making.
bool may_read_policy() {
    return ::geteuid() == 0 && is_stack_administrator();
}

} // namespace

int container_id(std::string_view text) {
    if (text == host_name)
        return CONTAINER_HOST_ID;
    if (const auto number = parse_number(text); number && *number < CONTAINER_NR_IDS)
        return static_cast<int>(*number);
    if (text.empty() || !std::isalpha(static_cast<unsigned char>(text.front())))
        throw UsageError(fmt::format("container id '{}' is out of range", text),
                         fmt::format("use a name, or a number from 0 to {}", CONTAINER_NR_IDS - 1));
    if (!may_read_policy())
        throw Error(fmt::format("only root on the host can look up the name '{}'", text),
                    "give the container's number, as `condroid-bpf stack` shows it");
    return read_policy().id_of(text);
}

ContainerNames::ContainerNames() : names_{{CONTAINER_HOST_ID, std::string(host_name)}} {
    if (!may_read_policy())
        return;
    try {
        const Policy policy = read_policy();
        for (const Policy::Containers* group : {&policy.containers(), &policy.absent()})
            for (const auto& [id, container] : *group)
                names_[id] = container.shown_name();
    } catch (const Error&) {
        // Names are optional, so `stack --watch` goes on with numbers while the policy is
        // unreadable.
    }
}

std::string ContainerNames::name_of(int id) const {
    const auto found = names_.find(id);
    return found == names_.end() ? "" : found->second;
}

void reconcile_stack() {
    if (!may_read_policy())
        throw Error("only root on the host may bind containers", "run it there, with sudo");
    const Lock lock;
    sync_stack_bindings(read_policy());
}

void reconcile_stack_if_allowed(const std::function<void(const Error&)>& warn) {
    try {
        if (!may_read_policy())
            return;
        const Lock lock;
        add_missing_stack_bindings(read_policy());
    } catch (const Error& error) {
        warn(error);
    }
}

} // namespace condroid
