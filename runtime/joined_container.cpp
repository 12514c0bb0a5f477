// SPDX-License-Identifier: Apache-2.0
#include "runtime/joined_container.h"

#include "base/error.h"
#include "base/file.h"
#include "policy/policy_store.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/nsfs.h>
#include <sys/ioctl.h>

namespace condroid::runtime {
namespace {

/// Returns no descriptor for the outermost namespace that this process can see.
Fd parent_of(const Fd& pid_namespace) {
    Fd parent(::ioctl(pid_namespace.get(), NS_GET_PARENT));
    if (!parent && errno != EPERM)
        throw os_error("examine the pid namespace that this container joins");
    return parent;
}

} // namespace

Fd joined_pid_namespace_of(int pid) {
    if (!kernel_has_pid_namespaces() || innermost_pid(pid) == 1)
        return {};
    return open_file(fmt::format("/proc/{}/ns/pid", pid), O_RDONLY);
}

std::optional<Container> container_around(Fd pid_namespace) {
    if (!pid_namespace)
        return std::nullopt;
    const Policy policy = read_policy();
    for (; pid_namespace; pid_namespace = parent_of(pid_namespace)) {
        const std::uint64_t inode = inode_of(pid_namespace);
        // A container that has ended may have had a namespace with the same inode number.
        for (const auto& [id, container] : policy.containers())
            if (const Binding& binding = container.binding;
                binding.kind == Binding::Kind::pid_namespace && binding.id == inode &&
                binding.state() == Binding::State::running)
                return container;
    }
    return std::nullopt;
}

} // namespace condroid::runtime
