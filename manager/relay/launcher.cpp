// SPDX-License-Identifier: Apache-2.0
#include "manager/relay/launcher.h"

#include "base/error.h"
#include "base/file.h"
#include "manager/common/container_init.h"
#include "manager/relay/program/confine.h"
#include "policy/relay_records.h"

#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

namespace condroid {
/// See embed_program() in CMakeLists.txt.
std::string_view relay_image();
} // namespace condroid

namespace condroid::manager {
namespace {

constexpr timeval start_timeout{10, 0};
constexpr const char* see_log = "see the kernel's log, and the limits of the manager's unit";

/// Moves a descriptor past those that the relay is given, so that no dup2() overwrites another.
Fd above_relays_own(const Fd& descriptor) {
    Fd moved(::fcntl(descriptor.get(), F_DUPFD_CLOEXEC, relay::cgroup + 1));
    if (!moved)
        throw os_error("start a relay");
    return moved;
}

/// The file is sealed, so nobody who reaches it through /proc/PID/exe can change the next relay.
Fd make_program() {
    constexpr unsigned executable = 0x10; // MFD_EXEC, which kernels before 6.3 refuse
    constexpr unsigned flags = MFD_CLOEXEC | MFD_ALLOW_SEALING;
    Fd file(::memfd_create("condroid-relay", flags | executable));
    if (!file && errno == EINVAL)
        file = Fd(::memfd_create("condroid-relay", flags));
    if (!file)
        throw os_error("store the relay's program", errno, "set vm.memfd_noexec to 0 or 1");
    write_all(file.get(), relay_image(), "the relay's program");
    if (::fcntl(file.get(), F_ADD_SEALS, F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE) <
        0)
        throw os_error("seal the relay's program");
    return above_relays_own(file);
}

/// Nothing can be created in a folder that has been removed.
Fd make_empty_folder() {
    std::string path = make_relays_folder() + "/root-XXXXXX";
    if (!::mkdtemp(path.data()))
        throw os_error("create " + path);
    const Fd folder = open_file(path, O_RDONLY | O_DIRECTORY);
    if (::rmdir(path.c_str()) < 0)
        throw os_error("remove " + path);
    return above_relays_own(folder);
}

/// Where a relay is seen.
struct Namespaces {
    /// There is none for the manager's own.
    Fd pid;
    IdMap uids;
};

/// Returns nothing if the process has ended. That is checked last, since its id may be reused.
std::optional<Namespaces> namespaces_of(const Process& process) {
    Namespaces found;
    try {
        if (pid_namespace_of(process.pid) != own_pid_namespace())
            found.pid =
                above_relays_own(open_file(fmt::format("/proc/{}/ns/pid", process.pid), O_RDONLY));
        found.uids = IdMap::of_process(process.pid, "uid_map");
    } catch (const Error&) {
        if (process.alive())
            throw;
    }
    return process.alive() ? std::optional(std::move(found)) : std::nullopt;
}

/// A cgroup, like the host, has no namespaces of its own. So those of the process that has added
/// the service are taken while that lives, and else those of the owner's init.
Namespaces namespaces_for(const RelayOrder& order) {
    if (!order.owner || order.owner->kind == Binding::Kind::cgroup)
        if (auto servers = namespaces_of(order.server))
            return std::move(*servers);
    if (!order.owner)
        return {};
    if (const auto init = find_init(*order.owner))
        if (auto inits = namespaces_of(init->process))
            return std::move(*inits);
    throw Error(fmt::format("a relay cannot run in container {}, which has no process",
                            order.record.route.owner),
                "start that container");
}

uid_t uid_on_host(const IdMap& uids, uid_t uid) {
    if (const auto outside = uids.outside(uid))
        return *outside;
    throw Error(
        fmt::format("a relay cannot run as uid {}, which the owner's user namespace lacks", uid),
        "map that uid in the owner, or share with --as");
}

/// Returns when the relay's first process has forked the second, and ended.
void spawn(std::vector<std::string> words, const Fd& socket, const Fd& pid_namespace,
           const Fd& cgroup) {
    static const Fd program = make_program();
    static const Fd empty_folder = make_empty_folder();

    posix_spawn_file_actions_t actions;
    ::posix_spawn_file_actions_init(&actions);
    posix_spawnattr_t attributes;
    ::posix_spawnattr_init(&attributes);
    sigset_t no_signals;
    sigemptyset(&no_signals);
    ::posix_spawnattr_setsigmask(&attributes, &no_signals);
    // A process group of its own keeps the manager's Ctrl-C from the relay. A session of its own
    // would also make each relay an autogroup, with as large a share of the processor as a login.
    ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

    std::array<char*, 5> arguments{words[0].data(), words[1].data(), words[2].data(),
                                   words[3].data(), nullptr};
    const std::string path = fmt::format("/proc/self/fd/{}", program.get());
    pid_t parent = 0;
    int error = 0;
    for (const auto& [given, number] :
         {std::pair(&socket, relay::manager_socket), std::pair(&empty_folder, relay::empty_folder),
          std::pair(&pid_namespace, relay::pid_namespace), std::pair(&cgroup, relay::cgroup)})
        if (error == 0)
            error = *given ? ::posix_spawn_file_actions_adddup2(&actions, given->get(), number)
                           : ::posix_spawn_file_actions_addclose(&actions, number);
    if (error == 0)
        error = ::posix_spawn(&parent, path.c_str(), &actions, &attributes, arguments.data(),
                              &arguments.back());
    ::posix_spawn_file_actions_destroy(&actions);
    ::posix_spawnattr_destroy(&attributes);
    if (error != 0)
        throw os_error("start a relay", error, see_log);
    while (::waitpid(parent, nullptr, 0) < 0 && errno == EINTR) {
    }
}

/// Returns the relay's process id, which the kernel attaches to its message.
pid_t await_ready(const Fd& socket) {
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
    if (std::string_view(text.data()) != relay::ready_message || !CMSG_FIRSTHDR(&message))
        throw Error(
            fmt::format("a relay did not start: {}", size > 0 ? text.data() : "it said nothing"),
            see_log);
    ucred sender{};
    std::memcpy(&sender, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof sender);
    return sender.pid;
}

} // namespace

StartingRelay::StartingRelay(const std::string& device_path, const RelayOrder& order,
                             const Fd& cgroup) {
    const Namespaces namespaces = namespaces_for(order);

    std::array<int, 2> ends{-1, -1};
    const int on = 1;
    ::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data());
    socket_ = Fd(ends[0]);
    Fd relays_end(ends[1]);
    if (!socket_ || ::setsockopt(socket_.get(), SOL_SOCKET, SO_PASSCRED, &on, sizeof on) < 0 ||
        ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &start_timeout, sizeof start_timeout) <
            0)
        throw os_error("make a socket for a relay");

    spawn({"condroid-relay", device_path, std::to_string(uid_on_host(namespaces.uids, order.uid)),
           order.record.route.options.permission.empty() ? "open" : "gated"},
          above_relays_own(relays_end), namespaces.pid, cgroup ? above_relays_own(cgroup) : Fd());
    relays_end.reset();
    const auto found = Process::find(await_ready(socket_));
    if (!found)
        throw Error("a relay ended as it started", see_log);
    process_ = *found;
}

// If this succeeds, the relay still has its end of the socket, so its process id was not reused.
void StartingRelay::begin() {
    if (::send(socket_.get(), "", 1, MSG_NOSIGNAL) != 1)
        throw Error("a relay ended as it started", see_log);
}

} // namespace condroid::manager
