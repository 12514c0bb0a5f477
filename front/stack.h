// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "libcontainer/driver.h"

#include <optional>
#include <string>
#include <sys/types.h>
#include <vector>

namespace condroid {

/// "the host" or "container 3".
std::string describe_container(int id);

/// The container stack for our own commands. Each failure is thrown as an Error.
class Stack {
public:
    Stack();

    /// The id at each position, so the front is last.
    std::vector<int> read();
    /// This descriptor is readable once the stack or a binding has changed since the last read().
    int fd() const { return driver_.fd(); }
    /// Waits until fd() is readable. Returns false if `stop_fd` is readable.
    bool await_change(int stop_fd) const;

    int current() const;
    /// Returns nothing if there is no such process.
    std::optional<int> container_of(pid_t pid) const;

    void switch_to(int id);
    void enter(int id);
    void leave(int id);

private:
    void change_entry(unsigned long request, int id);

    StackDriver driver_;
};

} // namespace condroid
