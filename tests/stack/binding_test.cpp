// SPDX-License-Identifier: Apache-2.0
#include "tests/stack/support.h"

#include <climits>
#include <csignal>
#include <sched.h>

using namespace condroid::test;

namespace {

constexpr unsigned by_cgroup = CONTAINER_BIND_CGROUP;
constexpr unsigned by_pid_ns = CONTAINER_BIND_PID_NS;
constexpr uid_t nobody = 65534;

int current_id() {
    return File().ask(CONTAINER_GET_CURRENT_ID);
}

int in_new_pid_namespace(const std::function<int()>& body) {
    return in_child([&] { return ::unshare(CLONE_NEWPID) < 0 ? -errno : in_child(body); });
}

int tell_in(const std::string& folder, unsigned long request, int id) {
    return in_cgroup(folder, [&] { return File().tell(request, id); });
}

int tell_as_nobody(unsigned long request, int id) {
    return in_child([&] { return ::setuid(nobody) < 0 ? -errno : File().tell(request, id); });
}

void allow_background_switch(bool allowed) {
    std::ofstream("/sys/module/condroid_container/parameters/background_switch") << allowed;
}

struct TwoContainers : EmptyStack {
    TwoContainers() {
        REQUIRE(admin.bind(1, by_cgroup, one) == 0);
        REQUIRE(admin.bind(2, by_cgroup, two) == 0);
    }

    std::string one = cgroup("one");
    std::string two = cgroup("two");
};

} // namespace

TEST_CASE_FIXTURE(TwoContainers, "a process belongs to its innermost bound cgroup") {
    const std::string middle = cgroup("one/a");
    const std::string deep = cgroup("one/a/b");
    CHECK(current_id() == 0);
    CHECK(in_cgroup(cgroup("unbound"), current_id) == 0);
    CHECK(in_cgroup(deep, current_id) == 1);
    CHECK(admin.bind(3, by_cgroup, middle) == 0);
    CHECK(in_cgroup(deep, current_id) == 3);
    CHECK(in_cgroup(one, current_id) == 1);
    CHECK(admin.tell(CONTAINER_UNBIND, 3) == 0);
    CHECK(in_cgroup(deep, current_id) == 1);
}

TEST_CASE_FIXTURE(TwoContainers, "the innermost bound pid namespace comes before any cgroup") {
    const auto nested_in_one = [&] {
        return in_new_pid_namespace([&] { return in_cgroup(one, current_id); });
    };
    CHECK(nested_in_one() == 1);
    CHECK(in_new_pid_namespace([&] {
              admin.bind(4, by_pid_ns, "/proc/self/ns/pid");
              return nested_in_one();
          }) == 4);

    // The inner namespace is bound first, as the outer one's root is the host's until then.
    const auto outer_and_inner_id = [&] {
        ::unshare(CLONE_NEWPID);
        const pid_t inner = ::fork();
        if (inner == 0)
            ::_exit(::pause());
        admin.bind(6, by_pid_ns, "/proc/self/ns/pid_for_children");
        admin.bind(5, by_pid_ns, "/proc/self/ns/pid");
        return current_id() * 10 + admin.ask(CONTAINER_GET_ID_OF_PID, inner);
    };
    CHECK(in_new_pid_namespace(outer_and_inner_id) == 56);
}

TEST_CASE_FIXTURE(TwoContainers, "another process's container is found by its pid") {
    const pid_t child = ::fork();
    if (child == 0)
        ::_exit(::pause());
    CHECK(admin.ask(CONTAINER_GET_ID_OF_PID, child) == 0);
    std::ofstream(two + "/cgroup.procs") << child;
    CHECK(admin.ask(CONTAINER_GET_ID_OF_PID, child) == 2);
    CHECK(in_new_pid_namespace([&] { return admin.ask(CONTAINER_GET_ID_OF_PID, child); }) ==
          -ESRCH);

    ::kill(child, SIGKILL);
    ::waitpid(child, nullptr, 0);
    CHECK(admin.ask(CONTAINER_GET_ID_OF_PID, child) == -ESRCH);
    CHECK(admin.ask(CONTAINER_GET_ID_OF_PID, INT_MAX) == -ESRCH);
    CHECK(admin.ask(CONTAINER_GET_ID_OF_PID, 0) == -EINVAL);
}

TEST_CASE_FIXTURE(TwoContainers, "a background container cannot take the front, even as root") {
    fill({2, 1});
    CHECK(tell_in(two, CONTAINER_SET_FRONT_ID, 2) == -EPERM);
    CHECK(tell_in(two, CONTAINER_UNREGISTER, 1) == -EPERM);
    CHECK(tell_in(two, CONTAINER_UNREGISTER, 2) == 0);
    CHECK(tell_in(two, CONTAINER_SET_FRONT_ID, 1) == -EPERM);
    CHECK(tell_in(two, CONTAINER_REGISTER, 2) == 0);
    // The right is the caller's, not that of whoever opened the file.
    CHECK(in_cgroup(two, [&] { return admin.tell(CONTAINER_SET_FRONT_ID, 2); }) == -EPERM);
    CHECK(admin.stack() == std::vector{2, 1});

    CHECK(tell_in(one, CONTAINER_SET_FRONT_ID, 2) == 0);
    CHECK(tell_in(one, CONTAINER_SET_FRONT_ID, 1) == -EPERM);
    allow_background_switch(true);
    CHECK(tell_in(one, CONTAINER_SET_FRONT_ID, 1) == 0);
    CHECK(tell_as_nobody(CONTAINER_SET_FRONT_ID, 2) == -EPERM);
    allow_background_switch(false);
    CHECK(admin.stack() == std::vector{2, 1});
}

TEST_CASE_FIXTURE(TwoContainers, "a container registers only itself, and binds nothing") {
    CHECK(tell_in(one, CONTAINER_REGISTER, 2) == -EPERM);
    CHECK(tell_in(one, CONTAINER_REGISTER, 0) == -EPERM);
    CHECK(tell_in(one, CONTAINER_REGISTER, 1) == 0);
    CHECK(tell_in(one, CONTAINER_UNBIND, 1) == -EPERM);
    CHECK(in_cgroup(one, [&] { return admin.bind(3, by_cgroup, cgroup("one/a")); }) == -EPERM);
    CHECK(in_cgroup(one, [&] {
              container_binding binding{};
              return admin.call(CONTAINER_NEXT_BINDING, &binding);
          }) == -EPERM);
    CHECK(admin.stack() == std::vector{1});
}

TEST_CASE_FIXTURE(TwoContainers, "the host's other users may switch only while it is in front") {
    fill({1});
    CHECK(tell_as_nobody(CONTAINER_REGISTER, 0) == -EPERM);
    CHECK(tell_as_nobody(CONTAINER_UNBIND, 1) == -EPERM);
    CHECK(in_child([&] {
              return ::unshare(CLONE_NEWUSER) < 0 ? 1 : admin.tell(CONTAINER_SET_FRONT_ID, 1);
          }) == -EPERM);

    fill({0});
    CHECK(tell_as_nobody(CONTAINER_REGISTER, 0) == 0);
    CHECK(tell_as_nobody(CONTAINER_UNREGISTER, 0) == -EPERM);
    CHECK(tell_as_nobody(CONTAINER_SET_FRONT_ID, 0) == -EPERM);
    CHECK(admin.tell(CONTAINER_SET_FRONT_ID, 0) == 0);
    CHECK(tell_as_nobody(CONTAINER_SET_FRONT_ID, 1) == 0);
}

TEST_CASE_FIXTURE(TwoContainers, "a bad binding is refused and changes nothing") {
    const std::string spare = cgroup("spare");
    for (const int id : {0, -1, 1024})
        CHECK(admin.bind(id, by_cgroup, spare) == -EINVAL);
    CHECK(admin.bind(3, 3, spare) == -EINVAL);
    CHECK(admin.bind(3, by_cgroup, "/sys/fs/cgroup") == -EINVAL);
    CHECK(admin.bind(3, by_pid_ns, "/proc/self/ns/pid") == -EINVAL);
    for (const char* path : {"/", "/dev/null", "/proc/self/ns/net", "/no/such/file"})
        for (const unsigned type : {by_cgroup, by_pid_ns})
            CHECK(admin.bind(3, type, path) == -EBADF);
    CHECK(admin.bind(1, by_cgroup, spare) == -EBUSY);
    CHECK(admin.bind(3, by_cgroup, one) == -EEXIST);
    CHECK(admin.bind(1, by_cgroup, one) == 0);
    CHECK(admin.tell(CONTAINER_UNBIND, 3) == -ENOENT);

    const condroid::Fd folder(::open(spare.c_str(), O_RDONLY));
    container_bind flagged{3, by_cgroup, folder.get(), 1};
    CHECK(admin.call(CONTAINER_BIND, &flagged) == -EINVAL);

    container_binding binding{.id = 2};
    struct stat status {};
    CHECK(admin.call(CONTAINER_NEXT_BINDING, &binding) == 0);
    CHECK(::stat(two.c_str(), &status) == 0);
    CHECK(binding.inode == status.st_ino);
    binding.id = 3;
    CHECK(admin.call(CONTAINER_NEXT_BINDING, &binding) == -ENOENT);
}

TEST_CASE_FIXTURE(EmptyStack, "a new cgroup at a bound one's path is not the container") {
    REQUIRE(admin.bind(1, by_cgroup, cgroup("again")) == 0);
    REQUIRE(::rmdir("/sys/fs/cgroup/again") == 0);
    CHECK(in_cgroup(cgroup("again"), current_id) == 0);
}

TEST_CASE_FIXTURE(EmptyStack, "a switch uses root's privilege only if it needs it") {
    const auto used_privilege = [&](int id) {
        return in_child([&] {
            constexpr unsigned superpriv = 0x100; // the kernel's PF_SUPERPRIV
            constexpr int flags_field = 9;
            if (admin.tell(CONTAINER_SET_FRONT_ID, id) < 0)
                return -1;
            std::ifstream stat("/proc/self/stat");
            std::string field;
            for (int i = 0; i < flags_field; ++i)
                stat >> field;
            return std::stoul(field) & superpriv ? 1 : 0;
        });
    };
    fill({1, CONTAINER_HOST_ID});
    CHECK(used_privilege(1) == 0);
    CHECK(used_privilege(CONTAINER_HOST_ID) == 1);
}
