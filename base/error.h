// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace condroid {

/// A failure that a user can act on. what() is the cause and fix() the remedy, one line each.
/// Any other exception that reaches main() is a bug.
class Error : public std::runtime_error {
public:
    Error(const std::string& cause, std::string fix, int errno_value = 0)
        : std::runtime_error(cause), fix_(std::move(fix)), errno_value_(errno_value) {}

    const std::string& fix() const noexcept { return fix_; }
    /// The errno behind the failure, or 0 if no system call failed.
    int errno_value() const noexcept { return errno_value_; }

private:
    std::string fix_;
    int errno_value_;
};

/// An argument that is wrong whatever the state of the system: exit status 2.
class UsageError : public Error {
public:
    using Error::Error;
};

/// "cannot <action>: <strerror>". Without `fix`, a general one is chosen by the errno.
Error os_error(std::string_view action, int errno_value = errno, std::string fix = {});

} // namespace condroid
