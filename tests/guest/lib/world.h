// SPDX-License-Identifier: Apache-2.0
// A manager, the loaded BPF programs and some containers, for test programs in a guest.
#pragma once

#include "binder/looper.h"
#include "binder/service_manager.h"
#include "loader/attach.h"
#include "policy/pins.h"
#include "policy/policy_store.h"
#include "tests/guest/lib/child.h"

#include <list>
#include <ostream>
#include <set>

namespace condroid::test {

using namespace binder;
using Names = std::multiset<std::string>;

inline constexpr int host = CONDROID_HOST;
inline constexpr std::array usual_releases{Release::v10, Release::v14, Release::v16};

/// Moves this process into the cgroup of a container, or of the host.
void join(int container);

/// This process is in a container for as long as the object lives.
struct Inside {
    explicit Inside(int container) { join(container); }
    Inside(const Inside&) = delete;
    ~Inside();
};

/// An object that answers every call with `text`.
std::shared_ptr<Object> speaker(const std::string& text);
/// Calls a speaker() and returns its text: "none" for a null service, "dead" if the call fails.
std::string hear(const BinderRef& service);
/// Whether the cases run against `manager --containers`, and not against the probes.
bool uses_container_manager();
Child start_manager(Release release);
/// A process of `container` that has registered a speaker under each name.
Child start_service(Dialect dialect, int container, const std::vector<std::string>& names,
                    const std::string& text);

void share(const std::string& pattern, int to = CONDROID_EVERYONE, int from = host);
void unshare(const std::string& pattern);
std::uint64_t counted(int container, condroid_verdict counter);
/// Attaches to the manager of the loaded device, as the daemon does.
void attach(std::optional<Release> forced = {});
/// Loads a new copy of the programs in place of the old one.
void upgrade();

struct Setup {
    Release release = Release::v14;
    std::optional<Release> forced;
    int containers = 3;
    std::function<Child(Release)> manager = start_manager;
    /// How long the manager is left unattached.
    std::chrono::milliseconds gap{};
};

/// Containers 1 to N, no shares, no counts, and a new manager that is attached.
struct World {
    explicit World(const Setup& setup = {});

    void serve(int container, const std::vector<std::string>& names, const std::string& text);
    /// The text of the service that `container` finds under `name`, or "refused".
    std::string ask(int container, const std::string& name);
    /// The names that `container` lists, less the `manager` that only `manager --containers` adds.
    Names list(int container);
    Parcel request() const { return std::move(Parcel().token(dialect, manager_descriptor)); }
    /// The code of a check or an add in this release.
    std::uint32_t check_code() const;
    std::uint32_t add_code() const;
    /// How many of the driver's buffers the manager has not freed.
    int held_buffers() const;

    Dialect dialect;
    Child manager;
    Mapped<condroid_state> state;
    std::list<Child> services;
    Device device{default_device, 4 << 20};
    ServiceManager client{device, dialect};
};

} // namespace condroid::test
