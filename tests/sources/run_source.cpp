// SPDX-License-Identifier: Apache-2.0
// Usage: run_source KEY=VALUE... 4<>FEED [5<LISTENERS]
// Starts condroid-source as the daemon does, with this standard input, and ends with its status.
#include "base/child_process.h"
#include "base/file.h"
#include "confine/launcher.h"

#include <cstdio>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

int main(int argc, char** argv) try {
    using namespace condroid;
    const int listeners = ::fcntl(5, F_GETFD) < 0 ? -1 : 5;
    ::prctl(PR_SET_CHILD_SUBREAPER, 1);
    const Fd program = open_file(find_program("condroid-source").value(), O_PATH);
    const Fd root = open_file("/", O_RDONLY | O_DIRECTORY);
    confine::Launcher launcher([](int, const std::exception&) {});
    confine::StartingHelper source = launcher.start({.kind = "source",
                                                     .program = program.get(),
                                                     .arguments = {argv + 1, argv + argc},
                                                     .root = root.get(),
                                                     .own_descriptors = {4, listeners, 0}});
    source.begin();
    int status = 0;
    return ::waitpid(source.process().pid, &status, 0) < 0 ? 99 : shell_status(status);
} catch (const std::exception& error) {
    std::fprintf(stderr, "run_source: %s\n", error.what());
    return 99;
}
