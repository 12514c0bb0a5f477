// SPDX-License-Identifier: Apache-2.0
#include "confine/launcher.h"

#include "base/error.h"
#include "base/file.h"
#include "confine/start.h"

#include <array>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

namespace condroid::confine {
namespace {

constexpr timeval start_timeout{10, 0};
constexpr const char* see_log = "see the kernel's log, and the limits of this program's unit";

/// Copies a descriptor past those that a helper is given, so that no dup2() overwrites another.
Fd past_helpers_own(int descriptor) {
    if (descriptor < 0)
        return {};
    Fd copy(::fcntl(descriptor, F_DUPFD_CLOEXEC, first_own_descriptor + max_own_descriptors));
    if (!copy)
        throw os_error("copy a descriptor for a new process");
    return copy;
}

/// Returns when the helper's first process has forked the second, and ended. The helper gets
/// `given[N]` as its descriptor N, and no other.
void spawn(const Helper& helper, const std::vector<Fd>& given) {
    const Fd program = past_helpers_own(helper.program);
    const std::string path = fmt::format("/proc/self/fd/{}", program.get());
    std::vector<std::string> words = helper.arguments;
    words.insert(words.begin(), "condroid-" + helper.kind);
    std::vector<char*> arguments(words.size() + 1);
    for (std::size_t index = 0; index < words.size(); ++index)
        arguments[index] = words[index].data();

    posix_spawn_file_actions_t actions;
    ::posix_spawn_file_actions_init(&actions);
    posix_spawnattr_t attributes;
    ::posix_spawnattr_init(&attributes);
    sigset_t no_signals;
    sigemptyset(&no_signals);
    ::posix_spawnattr_setsigmask(&attributes, &no_signals);
    // A process group of its own keeps the launcher's Ctrl-C from the helper. A session of its own
    // would also make each helper an autogroup, with as large a share of the processor as a login.
    ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

    pid_t parent = 0;
    int error = 0;
    for (int number = 0; error == 0 && number < std::ssize(given); ++number)
        error = given[number]
                    ? ::posix_spawn_file_actions_adddup2(&actions, given[number].get(), number)
                    : ::posix_spawn_file_actions_addclose(&actions, number);
    if (error == 0)
        error = ::posix_spawn(&parent, path.c_str(), &actions, &attributes, arguments.data(),
                              &arguments.back());
    ::posix_spawn_file_actions_destroy(&actions);
    ::posix_spawnattr_destroy(&attributes);
    if (error != 0)
        throw os_error("start a " + helper.kind, error, see_log);
    while (::waitpid(parent, nullptr, 0) < 0 && errno == EINTR) {
    }
}

/// Returns the helper's process id, which the kernel attaches to its message.
pid_t await_ready(const Fd& socket, const std::string& kind) {
    std::array<char, 256> text{};
    iovec part{text.data(), text.size() - 1};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(ucred))> control{};
    msghdr message{.msg_iov = &part,
                   .msg_iovlen = 1,
                   .msg_control = control.data(),
                   .msg_controllen = control.size()};
    ssize_t size = 0;
    while ((size = ::recvmsg(socket.get(), &message, 0)) < 0 && errno == EINTR) {
    }
    if (std::string_view(text.data()) != ready_message || !CMSG_FIRSTHDR(&message))
        throw Error(
            fmt::format("a {} did not start: {}", kind, size > 0 ? text.data() : "it said nothing"),
            see_log);
    ucred sender{};
    std::memcpy(&sender, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof sender);
    return sender.pid;
}

Error ended_at_start(const std::string& kind) {
    return {fmt::format("a {} ended as it started", kind), see_log};
}

} // namespace

// The file is sealed, so nobody who reaches it through /proc/PID/exe can change the next helper.
Fd store_program(const char* name, std::string_view image) {
    constexpr unsigned executable = 0x10; // MFD_EXEC, which kernels before 6.3 refuse
    constexpr unsigned flags = MFD_CLOEXEC | MFD_ALLOW_SEALING;
    const std::string what = fmt::format("the program {}", name);
    Fd file(::memfd_create(name, flags | executable));
    if (!file && errno == EINVAL)
        file = Fd(::memfd_create(name, flags));
    if (!file)
        throw os_error("store " + what, errno, "set vm.memfd_noexec to 0 or 1");
    write_all(file.get(), image, what);
    if (::fcntl(file.get(), F_ADD_SEALS, F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE) <
        0)
        throw os_error("seal " + what);
    return file;
}

StartingHelper::StartingHelper(const Helper& helper, const Fd& cgroup_folder) : kind_(helper.kind) {
    std::array<int, 2> ends{-1, -1};
    const int on = 1;
    ::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data());
    socket_ = Fd(ends[0]);
    Fd helpers_end(ends[1]);
    if (!socket_ || ::setsockopt(socket_.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on) < 0 ||
        ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &start_timeout, sizeof start_timeout) <
            0)
        throw os_error("make a socket for a " + kind_);

    std::vector<Fd> given(first_own_descriptor + max_own_descriptors);
    given[launcher_socket] = past_helpers_own(helpers_end.get());
    given[root_folder] = past_helpers_own(helper.root);
    given[pid_namespace] = past_helpers_own(helper.pid_namespace);
    given[cgroup] = past_helpers_own(cgroup_folder.get());
    for (std::size_t number = first_own_descriptor; const int own : helper.own_descriptors)
        given.at(number++) = past_helpers_own(own);
    helpers_end.reset();
    spawn(helper, std::exchange(given, {}));

    const auto found = Process::find(await_ready(socket_, kind_));
    if (!found)
        throw ended_at_start(kind_);
    process_ = *found;
}

// If this succeeds, the helper still has its end of the socket, so its process id was not reused.
void StartingHelper::begin() {
    if (::send(socket_.get(), "", 1, MSG_NOSIGNAL) != 1)
        throw ended_at_start(kind_);
}

StartingHelper Launcher::start(const Helper& helper) {
    HelperCgroups::Opened opened;
    try_for_cgroup(helper.container, [&] { opened = cgroups_.open(helper.container); });
    note_ended_helper(); // The helper may fail to start.
    StartingHelper starting(helper, opened.folder);
    if (std::exchange(opened, {}).folder)
        adopt(starting.process(), helper.container);
    return starting;
}

void Launcher::adopt(const Process& helper, int container) noexcept {
    try_for_cgroup(container, [&] { cgroups_.move_in(helper, container); });
}

void Launcher::remove_empty_cgroups() noexcept {
    try_for_cgroup(0, [&] { cgroups_.remove_empty(); });
}

} // namespace condroid::confine
