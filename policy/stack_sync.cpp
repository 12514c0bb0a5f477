// SPDX-License-Identifier: Apache-2.0
#include "policy/stack_sync.h"

#include "base/error.h"
#include "base/file.h"
#include "kmod-container/condroid_container.h"

#include <algorithm>
#include <bitset>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <vector>

namespace condroid {
namespace {

static_assert(CONDROID_MAX_ID == CONTAINER_NR_IDS - 1 && CONDROID_HOST == CONTAINER_HOST_ID);

/// Marks the bindings that came from the policy: "condroid" in ASCII.
constexpr std::uint64_t our_cookie = 0x636f6e64726f6964;

Error sync_error(std::string_view action) {
    const int cause = errno;
    return os_error(action, cause,
                    "the container stack is out of step: run `condroid-bpf stack --sync` as root "
                    "on the host");
}

Fd open_stack() {
    return Fd(::open(CONTAINER_DEVICE_PATH, O_RDONLY | O_CLOEXEC));
}

std::uint32_t type_of(const Binding& binding) {
    return binding.kind == Binding::Kind::cgroup ? CONTAINER_BIND_CGROUP : CONTAINER_BIND_PID_NS;
}

/// The module holds a reference to what it has bound, so the inode number cannot have been reused.
bool same_target(const container_binding& bound, const Container& container) {
    return bound.type == type_of(container.binding) && bound.inode == container.binding.id;
}

std::vector<container_binding> read_bindings(const Fd& device) {
    std::vector<container_binding> bindings;
    for (container_binding next{}; next.id < CONTAINER_NR_IDS; ++next.id) {
        if (::ioctl(device.get(), CONTAINER_NEXT_BINDING, &next) == 0)
            bindings.push_back(next);
        else if (errno == ENOENT)
            break;
        else
            throw sync_error("read the module's bindings");
    }
    return bindings;
}

/// ENOENT means that there was nothing to undo.
void change(const Fd& device, unsigned long request, int id) {
    if (::ioctl(device.get(), request, &id) < 0 && errno != ENOENT)
        throw sync_error(fmt::format("update container {}", id));
}

/// A binding stays if another program made it, or if its container has stopped and holds its
/// position. Neither stays if the policy needs its id or its target.
bool may_unbind(const container_binding& bound, const Policy& policy) {
    const auto absent = policy.absent().find(bound.id);
    const bool held = absent != policy.absent().end() && absent->second.holds_position;
    return (bound.cookie == our_cookie && !held) || policy.find(bound.id) ||
           std::ranges::any_of(policy.containers(),
                               [&](const auto& entry) { return same_target(bound, entry.second); });
}

/// An id is registered before it is bound and unregistered before it is unbound. So whatever a
/// killed command has left half done still differs from the policy, and is done again.
void bind(const Fd& device, const Container& container, const Fd& target) {
    change(device, CONTAINER_REGISTER, container.id);
    container_bind request{container.id, type_of(container.binding), target.get(), 0, our_cookie};
    if (::ioctl(device.get(), CONTAINER_BIND, &request) < 0)
        throw sync_error(fmt::format("bind container {}", container.id));
}

void bind_unbound(const Fd& device, const Policy& policy) {
    std::bitset<CONTAINER_NR_IDS> bound;
    for (const container_binding& binding : read_bindings(device))
        bound.set(binding.id);
    for (const auto& [id, container] : policy.containers())
        if (const Fd target = bound[id] ? Fd() : container.binding.open())
            bind(device, container, target);
}

} // namespace

bool stack_present() {
    return ::access("/sys/module/condroid_container", F_OK) == 0;
}

void require_front_support() {
    if (!stack_present())
        throw Error("the front container is known only while the module is loaded",
                    "run `modprobe condroid_container`");
}

bool is_stack_administrator() {
    const Fd device = open_stack();
    container_binding first{};
    return device &&
           (::ioctl(device.get(), CONTAINER_NEXT_BINDING, &first) == 0 || errno == ENOENT);
}

void require_stack_rights() {
    if (stack_present() && !is_stack_administrator())
        throw Error("this process is in a container or lacks " CONTAINER_DEVICE_PATH
                    ", so it may not change containers or shares",
                    "run it as root on the host");
}

std::optional<int> front_container(const Fd& stack) {
    if (!stack)
        return std::nullopt;
    if (int id = 0; ::ioctl(stack.get(), CONTAINER_GET_FRONT_ID, &id) == 0)
        return id;
    if (errno != ENOENT)
        throw os_error("ask which container is in front");
    return std::nullopt;
}

std::optional<int> front_container() {
    return stack_present() ? front_container(open_file(CONTAINER_DEVICE_PATH, O_RDONLY))
                           : std::nullopt;
}

void sync_stack_bindings(const Policy& policy) {
    if (!stack_present())
        return;
    const Fd device = open_stack();
    if (!device)
        throw sync_error("open " CONTAINER_DEVICE_PATH);

    for (const container_binding& bound : read_bindings(device)) {
        const Container* container = policy.find(bound.id);
        if (container && same_target(bound, *container) && bound.cookie == our_cookie)
            continue;
        if (!may_unbind(bound, policy))
            continue;
        // A container that has restarted, or moved to other processes, keeps its position.
        if (!container || !container->binding.open() ||
            (container->is_new && bound.cookie == our_cookie))
            change(device, CONTAINER_UNREGISTER, bound.id);
        change(device, CONTAINER_UNBIND, bound.id);
    }
    bind_unbound(device, policy);
}

void add_missing_stack_bindings(const Policy& policy) {
    if (is_stack_administrator())
        bind_unbound(open_stack(), policy);
}

} // namespace condroid
