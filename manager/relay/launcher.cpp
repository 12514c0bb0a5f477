// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/launcher.h"

#include "base/error.h"
#include "base/file.h"
#include "manager/common/container_init.h"
#include "policy/relay_records.h"

#include <fcntl.h>
#include <fmt/core.h>

namespace condroid {
/// See embed_program() in CMakeLists.txt.
std::string_view relay_image();
} // namespace condroid

namespace condroid::manager {
namespace {

/// Nothing can be created in a folder that has been removed.
Fd make_empty_folder() {
    std::string path = make_relays_folder() + "/root-XXXXXX";
    if (!::mkdtemp(path.data()))
        throw os_error("create " + path);
    Fd folder = open_file(path, O_RDONLY | O_DIRECTORY);
    if (::rmdir(path.c_str()) < 0)
        throw os_error("remove " + path);
    return folder;
}

/// Where a relay is seen.
struct Namespaces {
    /// There is none for the manager's own.
    Fd pid;
    IdMap uids;
};

/// Returns nothing if the process has ended. That is checked last, since its id may be reused.
std::optional<Namespaces> namespaces_of(const Process& process) {
    Namespaces found;
    try {
        if (pid_namespace_of(process.pid) != own_pid_namespace())
            found.pid = open_file(fmt::format("/proc/{}/ns/pid", process.pid), O_RDONLY);
        found.uids = IdMap::of_process(process.pid, "uid_map");
    } catch (const Error&) {
        if (process.alive())
            throw;
    }
    return process.alive() ? std::optional(std::move(found)) : std::nullopt;
}

/// A cgroup, like the host, has no namespaces of its own. So those of the process that has added
/// the service are taken while that lives, and else those of the owner's init.
Namespaces namespaces_for(const RelayOrder& order) {
    if (!order.owner || order.owner->kind == Binding::Kind::cgroup)
        if (auto servers = namespaces_of(order.server))
            return std::move(*servers);
    if (!order.owner)
        return {};
    if (const auto init = find_init(*order.owner))
        if (auto inits = namespaces_of(init->process))
            return std::move(*inits);
    throw Error(fmt::format("a relay cannot run in container {}, which has no process",
                            order.record.route.owner),
                "start that container");
}

uid_t uid_on_host(const IdMap& uids, uid_t uid) {
    if (const auto outside = uids.outside(uid))
        return *outside;
    throw Error(
        fmt::format("a relay cannot run as uid {}, which the owner's user namespace lacks", uid),
        "map that uid in the owner, or share with --as");
}

} // namespace

confine::StartingHelper start_relay(confine::Launcher& launcher, const std::string& device_path,
                                    const RelayOrder& order) {
    static const Fd program = confine::store_program("condroid-relay", relay_image());
    static const Fd empty_folder = make_empty_folder();
    const RelayRoute& route = order.record.route;
    const Namespaces namespaces = namespaces_for(order);
    return launcher.start(
        {.kind = "relay",
         .program = program.get(),
         .arguments = {device_path, std::to_string(uid_on_host(namespaces.uids, order.uid)),
                       route.options.permission.empty() ? "open" : "gated"},
         .root = empty_folder.get(),
         .pid_namespace = namespaces.pid.get(),
         .container = route.container});
}

} // namespace condroid::manager
