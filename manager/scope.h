// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/declaration.h"
#include "manager/registry.h"
#include "manager/request.h"

namespace condroid::manager {

using android::Declaration;

/// What a manager asks of the system around it. As it is, that is one with no containers, no
/// SELinux policy, no manifest and no init: nothing is declared, and nothing starts on demand.
class Scope {
public:
    using Filter = std::function<bool(const std::string&, const Declaration&)>;

    virtual ~Scope() = default;

    /// The name by which a container's lookup leads to this key, if any does.
    virtual std::optional<std::string> visible_name(int /*container*/, const std::string& key) {
        return key;
    }
    /// Differs whenever visible_name() may.
    virtual std::uint64_t version() const { return 0; }
    /// The name under which the key is the host's fallback, if it is.
    virtual std::optional<std::string> host_alias(const std::string& /*key*/) { return {}; }
    /// A container is not told of a service that it had been watching.
    virtual void withheld(int /*container*/) {}

    /// `present` is the service that the add would replace, or null.
    virtual bool may_add(const Request& request, const Service* /*present*/) {
        return !is_app_uid(request.caller.uid);
    }
    virtual bool is_isolated(const Caller& caller) const { return is_isolated_uid(caller.uid); }
    /// A getService has found nothing.
    virtual void start(const std::string& /*key*/, const Caller&) {}

    /// Whether a service of VINTF stability may be added under the request's name.
    virtual bool accepts_vintf(const Request& /*request*/) { return true; }
    virtual const Declaration* declaration(const Caller&, const std::string& /*name*/) {
        return nullptr;
    }
    /// The key of the service that is declared to stand for the request's, if one is.
    virtual std::optional<std::string> accessor(const Request& /*request*/) { return {}; }
    /// The whole names that `wanted` accepts: the device's, then the framework's, each sorted.
    virtual std::vector<std::string> declared(const Caller&, const Filter& /*wanted*/) {
        return {};
    }
};

} // namespace condroid::manager
