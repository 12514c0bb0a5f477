// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <csignal>
#include <functional>
#include <optional>
#include <string>
#include <vector>

/// Running other programs. A command is the program, followed by its arguments.
namespace condroid {

/// Replaces this process with the program at the path command[0]. Throws Error if that fails.
[[noreturn]] void exec(const std::vector<std::string>& command);
/// Like exec(), but searches PATH for the program, as a shell does.
[[noreturn]] void exec_from_path(const std::vector<std::string>& command);

/// Converts a status from waitpid() to what a shell reports: the exit status, or 128 plus the
/// number of the signal that ended the process.
int shell_status(int wait_status);

/// Forks, and calls `in_child` in the child, where it must not return. Until the child ends, the
/// parent passes the signals in `forwarded` on to it. Returns the child's shell_status().
/// `what` names the child in the Error for a failed fork().
int fork_and_wait(const std::string& what, sigset_t forwarded,
                  const std::function<void()>& in_child);

/// Runs a command as if by exec(), but returns its shell_status(). The command inherits the
/// descriptors, is passed every signal but those of job control, and dies with this process.
int spawn_and_wait(const std::vector<std::string>& command);

/// Runs a command and returns what it has printed, on standard output and standard error. Throws
/// Error, with that output as the cause and `fix` as the fix, unless the command succeeds.
std::string output_of(const std::vector<std::string>& command, const std::string& fix);

/// The path of another program of this installation.
std::string sibling_program(const std::string& name);

/// The path of an installed program. The system's folders are searched before those of PATH,
/// because engines change PATH from call to call.
std::optional<std::string> find_program(const std::string& name);
/// Every path at which that search finds the program, in its order.
std::vector<std::string> find_programs(const std::string& name);

} // namespace condroid
