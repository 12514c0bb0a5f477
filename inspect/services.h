// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/service_manager.h"
#include "policy/freezer.h"
#include "policy/policy.h"

namespace condroid {

/// A connection to a device's manager, with a time limit and with room for the longest list.
struct ManagerClient {
    explicit ManagerClient(const std::string& path);

    /// As list_names(). The list of `manager --containers` may be longer than any transaction.
    std::vector<std::string> list();

    binder::Device device;
    binder::ServiceManager manager;
};

/// The names that the caller may see, sorted. Throws Error if the list is refused.
std::vector<std::string> list_names(binder::ServiceManager& manager);
/// Returns a clause on what else an empty list may mean with this manager, or "".
std::string_view empty_list_caveat(binder::ServiceManager& manager);

struct RegisteredService {
    std::string name;
    std::string plain_name;
    int owner = CONDROID_HOST;
    std::vector<int> visible_to; ///< the containers that reach it by its plain name
    std::vector<int> relayed_to; ///< those of them that reach it through a relay
};

/// Lists the services of a device's manager, sorted by name. Throws Error.
std::vector<RegisteredService> list_services(const std::string& device, const Policy& policy);

/// What a container's lookup would lead to.
struct Explanation {
    enum class Rule { host, own, share, not_loaded, refusal };

    Rule rule = Rule::host;
    std::optional<Share> share;
    const char* verdict = nullptr; ///< as a trace would give it
    const char* reason = nullptr;  ///< of a refusal
    std::optional<std::string> resolved;
    bool exists = false;
    /// Why a relayed share gives the container nothing at the moment, if it does not.
    std::optional<std::string> obstacle;
    /// If it does not exist: the owners, with the host as 0, who have a service of that name.
    std::vector<int> offered_by;
    /// Whose service the resolved name is, and whether calls to it would wait.
    int owner = CONDROID_HOST;
    std::optional<Freeze> freeze;
};
const char* to_string(Explanation::Rule rule);

/// Applies the policy to a name, and checks for the service without starting it. Throws Error.
Explanation explain_lookup(const std::string& device, const Policy& policy, const std::string& name,
                           int container);

} // namespace condroid
