// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/declaration.h"
#include "manager/registry.h"
#include "manager/request.h"

namespace condroid::manager {

using android::Declaration;

/// What a manager asks of the system around it. This base class is a system with no containers, no
/// SELinux policy, no quotas, no manifest and no init: nothing is declared or started on demand.
class Scope {
public:
    using Filter = std::function<bool(const std::string&, const Declaration&)>;

    virtual ~Scope() = default;

    /// The container whose service a key names, or 0 for the host.
    virtual int owner_of_key(std::string_view /*key*/) const { return 0; }
    /// Ranges that hold at least every key for which visible_name() gives a container a name.
    virtual std::vector<KeyRange> visible_ranges(int /*container*/) const { return {{}}; }
    /// The name by which the caller's lookup leads to this key, if any does.
    virtual std::optional<std::string> visible_name(const Caller&, const std::string& key) {
        return key;
    }
    /// Differs whenever visible_name() may.
    virtual std::uint64_t version() { return 0; }
    /// The name under which the key is the host's fallback, if it is.
    virtual std::optional<std::string> host_alias(const std::string& /*key*/) { return {}; }
    /// Called when the policy keeps a notification from the container that had asked for it.
    virtual void withheld(int /*container*/, const std::string& /*key*/) {}

    /// Whether a container gets the service under this key only through a relay.
    virtual bool is_relayed(int /*container*/, const std::string& /*key*/) { return false; }
    /// The object of the caller's relay for such a service. Returns null if the caller gets none,
    /// or has to wait for it.
    virtual binder::BinderRef relay(const Caller&, const std::string& /*key*/, const Service&,
                                    Progress*) {
        return nullptr;
    }

    /// `present` is the service that the add would replace, or null.
    virtual bool may_add(const Request& request, const Service* /*present*/) {
        return !is_app_uid(request.caller.uid);
    }
    virtual bool is_isolated(const Caller& caller) const { return is_isolated_uid(caller.uid); }
    /// Whether the request's name is for another to add.
    virtual bool is_reserved(const Request&) const { return false; }
    /// On Android, SELinux keeps apps from finding a HAL.
    virtual bool is_kept_from_apps(const Service&) const { return false; }
    /// Called with the message for which an add was refused, unless a quota was the reason.
    virtual void add_refused(const Request&, std::string_view /*why*/) {}

    /// Returns whether the caller may have one more. If not, its request is refused.
    virtual bool check_quota(const Request&, Resource) { return true; }
    virtual Charge charge(const Caller&, Resource) { return {}; }

    /// Whether the registry may be gone through for this request now. If not, it has to wait.
    virtual bool take_turn(const Request&, const Registry&) { return true; }
    /// How many watchers an add notifies before it is answered. The others are owed theirs.
    virtual std::size_t notices_at_once() const { return SIZE_MAX; }

    /// Called when a getService has found nothing.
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
