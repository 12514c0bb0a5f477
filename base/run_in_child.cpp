// SPDX-License-Identifier: Apache-2.0
#include "base/run_in_child.h"

#include "base/error.h"
#include "base/file.h"

#include <array>
#include <csignal>
#include <fcntl.h>
#include <sys/wait.h>

namespace condroid {
namespace {

constexpr char success_mark = '+';
constexpr char failure_mark = '-';

[[noreturn]] void run_and_report(const std::function<std::string()>& job, int pipe) {
    sigset_t signals;
    sigfillset(&signals);
    ::sigprocmask(SIG_SETMASK, &signals, nullptr);
    ::setsid();

    std::string report;
    try {
        report = success_mark + job();
    } catch (const Error& error) {
        report = failure_mark + std::string(error.what()) + '\n' + error.fix();
    } catch (const std::exception& error) {
        report = failure_mark + std::string(error.what()) + "\nreport this as a bug";
    }
    ::_exit(::write(pipe, report.data(), report.size()) < 0);
}

} // namespace

std::string run_in_child(const std::function<std::string()>& job) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) < 0)
        throw os_error("create a pipe");
    const Fd reader(ends[0]);
    Fd writer(ends[1]);

    const pid_t child = ::fork();
    if (child < 0)
        throw os_error("start a process");
    if (child == 0)
        run_and_report(job, writer.get());

    writer.reset();
    const std::string report = read_all(reader.get(), "a pipe");
    ::waitpid(child, nullptr, 0);
    if (report.starts_with(success_mark))
        return report.substr(1);
    if (const std::size_t end = report.find('\n'); end != std::string::npos)
        throw Error(report.substr(1, end - 1), report.substr(end + 1));
    throw Error("a process that this command had started was killed", "try again");
}

} // namespace condroid
