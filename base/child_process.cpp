// SPDX-License-Identifier: Apache-2.0
#include "base/child_process.h"

#include "base/error.h"
#include "base/text.h"

#include <csignal>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace condroid {
namespace {

[[noreturn]] void run_child(const std::vector<std::string>& command, pid_t parent) {
    constexpr int cannot_run = 127;
    if (::prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || ::getppid() != parent)
        ::_exit(cannot_run);
    // systemd's sockets are meant for one process id.
    if (const char* heir = std::getenv("LISTEN_PID"); heir && heir == std::to_string(parent))
        ::setenv("LISTEN_PID", std::to_string(::getpid()).c_str(), 1);
    try {
        exec(command);
    } catch (const Error& error) {
        fmt::print(stderr, "{}\n", printable(error.what()));
    }
    ::_exit(cannot_run);
}

int await_child(pid_t child, const sigset_t& signals) {
    for (int status = 0;;) {
        if (::waitpid(child, &status, WNOHANG) == child)
            return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        // What a terminal sends has reached the child too.
        if (siginfo_t info{}; ::sigwaitinfo(&signals, &info) > 0 && info.si_signo != SIGCHLD &&
                              info.si_code != SI_KERNEL)
            ::kill(child, info.si_signo);
    }
}

} // namespace

void exec(const std::vector<std::string>& command) {
    std::vector<char*> words;
    words.reserve(command.size() + 1);
    for (const std::string& word : command)
        words.push_back(const_cast<char*>(word.c_str()));
    words.push_back(nullptr);
    ::execv(words.front(), words.data());
    throw os_error("run " + command.front());
}

int spawn_and_wait(const std::vector<std::string>& command) {
    sigset_t signals, before;
    ::sigfillset(&signals);
    for (const int job_control : {SIGTSTP, SIGTTIN, SIGTTOU})
        ::sigdelset(&signals, job_control);
    std::signal(SIGCHLD, SIG_DFL); // Ignored, it would leave no status to wait for.
    ::sigprocmask(SIG_BLOCK, &signals, &before);

    const pid_t parent = ::getpid();
    const pid_t child = ::fork();
    const int cause = errno;
    const int status = child > 0 ? await_child(child, signals) : 0;
    ::sigprocmask(SIG_SETMASK, &before, nullptr);
    if (child == 0)
        run_child(command, parent);
    if (child < 0)
        throw os_error("start " + command.front(), cause);
    return status;
}

} // namespace condroid
