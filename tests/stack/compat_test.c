// SPDX-License-Identifier: Apache-2.0
// Every ioctl from a 32-bit process. The stack must be empty, and the argument a cgroup's folder.
#include "kmod-container/condroid_container.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

_Static_assert(sizeof(void*) == 4, "this test is for 32-bit callers");

#define CHECK(condition)                                                                           \
    if (!(condition))                                                                              \
    return printf("line %d: not so: %s\n", __LINE__, #condition), 1

static int device;

static int ask(unsigned long request, int value) {
    return ioctl(device, request, &value) < 0 ? -errno : value;
}

int main(int argc, char** argv) {
    CHECK(argc == 2);
    device = open("/dev/container", O_RDWR);
    CHECK(ask(CONTAINER_REGISTER, 1) == 1 && ask(CONTAINER_REGISTER, 2) == 2);
    CHECK(ask(CONTAINER_GET_STACK_POS, 2) == 0);
    CHECK(ask(CONTAINER_SET_FRONT_ID, 2) == 2);
    CHECK(ask(CONTAINER_WAIT_FOR_NEW_POS, 2) == 1);
    CHECK(ask(CONTAINER_GET_FRONT_ID, 0) == 2);
    CHECK(ask(CONTAINER_GET_CURRENT_ID, 9) == 0);
    CHECK(ask(CONTAINER_GET_ID_OF_PID, getpid()) == 0);

    struct container_stack stack;
    CHECK(ioctl(device, CONTAINER_GET_STACK, &stack) == 0);
    CHECK(stack.count == 2 && stack.ids[0] == 1 && stack.ids[1] == 2 && stack.ids[2] == 0);
    CHECK(ask(CONTAINER_UNREGISTER, 1) == 1 && ask(CONTAINER_GET_STACK_POS, 1) == -ENOENT);

    struct container_bind bind = {5, CONTAINER_BIND_CGROUP, open(argv[1], O_RDONLY), 0, 7ULL << 40};
    struct container_binding binding = {0};
    struct stat status;
    CHECK(ioctl(device, CONTAINER_BIND, &bind) == 0 && fstat(bind.fd, &status) == 0);
    CHECK(ioctl(device, CONTAINER_NEXT_BINDING, &binding) == 0);
    CHECK(binding.id == 5 && binding.inode == status.st_ino && binding.cookie == bind.cookie);
    CHECK(ask(CONTAINER_UNBIND, 5) == 5);
    CHECK(ask(CONTAINER_UNBIND, 5) == -ENOENT);

    // Left bound, for the caller to see what unloading releases.
    CHECK(ioctl(device, CONTAINER_BIND, &bind) == 0);
    return 0;
}
