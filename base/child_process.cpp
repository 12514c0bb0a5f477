// SPDX-License-Identifier: Apache-2.0
#include "base/child_process.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <filesystem>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace condroid {
namespace {

constexpr int exit_cannot_run = 127;

std::vector<char*> argv_of(const std::vector<std::string>& command) {
    std::vector<char*> argv;
    argv.reserve(command.size() + 1);
    for (const std::string& word : command)
        argv.push_back(const_cast<char*>(word.c_str()));
    argv.push_back(nullptr);
    return argv;
}

[[noreturn]] void exec_tied_to_parent(const std::vector<std::string>& command, pid_t parent) {
    if (::prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || ::getppid() != parent)
        ::_exit(exit_cannot_run);
    // A program takes the sockets that systemd passes only if LISTEN_PID is its own process id.
    if (const char* listener = std::getenv("LISTEN_PID");
        listener && listener == std::to_string(parent))
        ::setenv("LISTEN_PID", std::to_string(::getpid()).c_str(), 1);
    try {
        exec(command);
    } catch (const Error& error) {
        fmt::print(stderr, "{}\n", printable(error.what()));
    }
    ::_exit(exit_cannot_run);
}

int forward_signals_until_exit(pid_t child, const sigset_t& signals) {
    for (int status = 0;;) {
        if (::waitpid(child, &status, WNOHANG) == child)
            return shell_status(status);
        // A terminal signals the whole process group, so the child already has those signals.
        if (siginfo_t info{}; ::sigwaitinfo(&signals, &info) > 0 && info.si_signo != SIGCHLD &&
                              info.si_code != SI_KERNEL)
            ::kill(child, info.si_signo);
    }
}

} // namespace

void exec(const std::vector<std::string>& command) {
    const std::vector<char*> argv = argv_of(command);
    ::execv(argv.front(), argv.data());
    throw os_error("run " + command.front());
}

void exec_from_path(const std::vector<std::string>& command) {
    const std::vector<char*> argv = argv_of(command);
    ::execvp(argv.front(), argv.data());
    throw os_error("run " + command.front(), errno, "check the command's name and the PATH");
}

int shell_status(int wait_status) {
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
}

int fork_and_wait(const std::string& what, sigset_t forwarded,
                  const std::function<void()>& in_child) {
    // While SIGCHLD is ignored, the kernel discards a child's status.
    std::signal(SIGCHLD, SIG_DFL);
    ::sigaddset(&forwarded, SIGCHLD);
    sigset_t old_mask;
    ::sigprocmask(SIG_BLOCK, &forwarded, &old_mask);

    const pid_t child = ::fork();
    const int cause = errno;
    const int status = child > 0 ? forward_signals_until_exit(child, forwarded) : 0;
    ::sigprocmask(SIG_SETMASK, &old_mask, nullptr);
    if (child < 0)
        throw os_error("start " + what, cause);
    if (child == 0) {
        in_child();
        ::_exit(exit_cannot_run);
    }
    return status;
}

int spawn_and_wait(const std::vector<std::string>& command) {
    sigset_t forwarded;
    ::sigfillset(&forwarded);
    for (const int job_control : {SIGTSTP, SIGTTIN, SIGTTOU})
        ::sigdelset(&forwarded, job_control);
    return fork_and_wait(command.front(), forwarded,
                         [&, parent = ::getpid()] { exec_tied_to_parent(command, parent); });
}

std::string output_of(const std::vector<std::string>& command, const std::string& fix) {
    const Fd log(::memfd_create("output", MFD_CLOEXEC));
    if (!log)
        throw os_error("start " + command.front());
    sigset_t none;
    ::sigemptyset(&none);
    const int status = fork_and_wait(command.front(), none, [&, parent = ::getpid()] {
        if (::dup2(log.get(), STDOUT_FILENO) >= 0 && ::dup2(log.get(), STDERR_FILENO) >= 0)
            exec_tied_to_parent(command, parent);
    });
    ::lseek(log.get(), 0, SEEK_SET);
    std::string output = read_all(log.get(), "the output of " + command.front());
    if (status != 0)
        throw Error(fmt::format("{} ended with status {}: {}", command.front(), status,
                                split(trim(output), '\n').back()),
                    fix);
    return output;
}

std::vector<std::string> find_programs(const std::string& name) {
    const char* inherited = std::getenv("PATH");
    const std::string folders =
        fmt::format("/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:{}",
                    inherited ? inherited : "");
    std::vector<std::string> paths;
    for (const std::string_view folder : split(folders, ':'))
        if (std::string path = fmt::format("{}/{}", folder, name);
            folder.starts_with('/') && ::access(path.c_str(), X_OK) == 0)
            paths.push_back(std::move(path));
    return paths;
}

std::string sibling_program(const std::string& name) {
    return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

std::optional<std::string> find_program(const std::string& name) {
    const std::vector<std::string> paths = find_programs(name);
    return paths.empty() ? std::nullopt : std::optional(paths.front());
}

} // namespace condroid
