// SPDX-License-Identifier: Apache-2.0
#include "front/stack.h"

#include "base/error.h"

#include <fmt/core.h>
#include <poll.h>

namespace condroid {
namespace {

int checked(int result) {
    if (result < 0)
        throw os_error(fmt::format("use {}", StackDriver::path), -result);
    return result;
}

Error not_in_stack(int id) {
    return {describe_container(id) + " is not in the stack",
            fmt::format("see `condroid-bpf stack`, or enter it with `condroid-bpf stack "
                        "--register {}`",
                        id),
            ENOENT};
}

} // namespace

std::string describe_container(int id) {
    return id == CONTAINER_HOST_ID ? "the host" : fmt::format("container {}", id);
}

Stack::Stack() {
    if (driver_.status() == -ENODEV)
        throw Error(fmt::format("there is no container stack: {} is missing", StackDriver::path),
                    "run `modprobe condroid_container` on the host, and pass the device to each "
                    "container that has a /dev of its own",
                    ENODEV);
    if (driver_.status() < 0)
        throw os_error(fmt::format("open {}", StackDriver::path), -driver_.status(),
                       "check the device's mode, and that this container may use it");
}

std::vector<int> Stack::read() {
    container_stack stack;
    checked(driver_.read_stack(stack));
    return {stack.ids, stack.ids + stack.count};
}

bool Stack::await_change(int stop_fd) const {
    pollfd events[] = {{stop_fd, POLLIN}, {fd(), POLLIN}};
    while (::poll(events, 2, -1) < 0)
        if (errno != EINTR)
            throw os_error("wait for the stack to change");
    return events[0].revents == 0;
}

int Stack::current() const {
    return checked(driver_.ask(CONTAINER_GET_CURRENT_ID));
}

std::optional<int> Stack::container_of(pid_t pid) const {
    const int id = pid > 0 ? driver_.ask(CONTAINER_GET_ID_OF_PID, pid) : -ESRCH;
    return id == -ESRCH ? std::nullopt : std::optional(checked(id));
}

void Stack::switch_to(int id) {
    const int status = driver_.tell(CONTAINER_SET_FRONT_ID, id);
    if (status == -ENOENT)
        throw not_in_stack(id);
    if (status == -EPERM)
        throw Error(describe_container(current()) +
                        " is not in front, so this process may not switch",
                    "switch from the front container, or as root on the host", EPERM);
    checked(status);
}

void Stack::enter(int id) {
    change_entry(CONTAINER_REGISTER, id);
}

void Stack::leave(int id) {
    change_entry(CONTAINER_UNREGISTER, id);
}

void Stack::change_entry(unsigned long request, int id) {
    const int status = driver_.tell(request, id);
    if (status == -ENOENT)
        throw not_in_stack(id);
    if (status == -EPERM)
        throw Error(
            fmt::format("this process may not change the entry of {}", describe_container(id)),
            "run as root on the host; a container may change only its own", EPERM);
    checked(status);
}

} // namespace condroid
