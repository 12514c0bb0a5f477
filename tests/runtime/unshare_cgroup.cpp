// SPDX-License-Identifier: Apache-2.0
// Runs a program in a new cgroup namespace if it may make one, as redroid's first stage does.
#include <cstdio>
#include <sched.h>
#include <unistd.h>

int main(int, char** argv) {
    ::unshare(CLONE_NEWCGROUP);
    ::execv(argv[1], argv + 1);
    std::perror(argv[1]);
    return 1;
}
