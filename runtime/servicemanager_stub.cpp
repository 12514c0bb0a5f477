// SPDX-License-Identifier: Apache-2.0
// The program that is mounted over a container's servicemanager, whose work the host's manager
// does. It does the two things that the rest of Android expects of that process: it sets
// servicemanager.ready, and it exits when the registrations are lost. init then runs the image's
// own `onrestart` lines, so that the services register again.
//
// It runs in a root that has none of the host's libraries, and there is a copy for each container.
// So it is linked statically, and calls the driver without our binder library.
#include "android/property_request.h"
#include "android/signals.h"
#include "base/fd.h"
#include "binder/protocol.h"
#include "binder/registry_id.h"
#include "runtime/stub_log.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <optional>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <utility>

namespace condroid {
namespace {

[[noreturn]] void fail(const std::string& action) {
    log_in_container("cannot " + action + ": " + std::strerror(errno));
    ::_exit(1);
}

/// A connection to one manager. The driver binds a process's handle 0 to the manager of the moment
/// when it is acquired, so the next manager needs a new connection.
class Connection {
public:
    explicit Connection(const char* path) : device_(::open(path, O_RDWR | O_CLOEXEC)) {
        if (device_)
            mapping_ = ::mmap(nullptr, mapping_size, PROT_READ, MAP_PRIVATE, device_.get(), 0);
        if (mapping_ == MAP_FAILED)
            fail(std::string("open ") + path);
    }
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection() { ::munmap(mapping_, mapping_size); }

    /// Returns the id of the manager's registry, 0 if the manager has none, or nothing if no
    /// manager answers.
    std::optional<std::uint64_t> ping(bool starting) {
        const binder::RegistryPing request{.starting = starting};
        binder_transaction_data transaction{.code = binder::ping_code, .data_size = sizeof request};
        transaction.data.ptr.buffer = reinterpret_cast<std::uintptr_t>(&request);
        write(BC_TRANSACTION, transaction);

        std::uint32_t event = 0;
        while (event != BR_REPLY) {
            event = read(transaction);
            if (event == BR_DEAD_REPLY || event == BR_FAILED_REPLY || event == BR_FROZEN_REPLY)
                return std::nullopt;
        }
        binder::RegistryReply reply{.magic = 0};
        std::memcpy(static_cast<void*>(&reply),
                    reinterpret_cast<const void*>(transaction.data.ptr.buffer),
                    std::min<std::size_t>(transaction.data_size, sizeof reply));
        write(BC_FREE_BUFFER, transaction.data.ptr.buffer);
        // A status takes the place of the reply's first word.
        if (transaction.flags & TF_STATUS_CODE && reply.magic != 0)
            return std::nullopt;
        return reply.magic == binder::registry_ping_magic ? reply.id : 0;
    }

    void watch_manager() {
        write(BC_ACQUIRE, std::uint32_t{0});
        write(BC_REQUEST_DEATH_NOTIFICATION, binder_handle_cookie{});
    }

    void await_death() {
        write(BC_ENTER_LOOPER);
        for (binder_transaction_data ignored{}; read(ignored) != BR_DEAD_BINDER;) {
        }
    }

private:
    static constexpr std::size_t mapping_size = 64 << 10;

    template <typename... Payload>
    void write(std::uint32_t command, const Payload&... payload) {
        std::string bytes(reinterpret_cast<const char*>(&command), sizeof command);
        (bytes.append(reinterpret_cast<const char*>(&payload), sizeof payload), ...);
        transfer({.write_size = bytes.size(),
                  .write_buffer = reinterpret_cast<std::uintptr_t>(bytes.data())});
    }

    /// Returns the driver's next command, and stores the record if it is a reply.
    std::uint32_t read(binder_transaction_data& record) {
        while (position_ == size_) {
            size_ = transfer({.read_size = input_.size(),
                              .read_buffer = reinterpret_cast<std::uintptr_t>(input_.data())});
            position_ = 0;
        }
        std::uint32_t command = 0;
        std::memcpy(&command, &input_.at(position_), sizeof command);
        position_ += sizeof command;
        if (command == BR_REPLY)
            std::memcpy(&record, &input_.at(position_), sizeof record);
        position_ += _IOC_SIZE(command);
        return command;
    }

    std::size_t transfer(binder_write_read request) {
        while (::ioctl(device_.get(), BINDER_WRITE_READ, &request) < 0)
            if (errno != EINTR)
                fail("call the binder driver");
        return request.read_consumed;
    }

    Fd device_;
    void* mapping_ = MAP_FAILED;
    std::array<char, 256> input_{};
    std::size_t size_ = 0;
    std::size_t position_ = 0;
};

/// Waits until a manager answers, and returns the id of its registry. `connection` is then watching
/// that manager.
std::uint64_t await_manager(const char* path, bool starting,
                            std::optional<Connection>& connection) {
    constexpr useconds_t longest_pause = 500'000;
    bool logged = false;
    for (useconds_t pause = 10'000;; pause = std::min(2 * pause, longest_pause)) {
        connection.emplace(path);
        // The first ping shows that there is a manager to watch. The second comes after the watch,
        // so that no manager can come and go unnoticed between the answer and the watch.
        if (const auto first = connection->ping(starting)) {
            connection->watch_manager();
            if (connection->ping(starting) == first)
                return *first;
        }
        if (pause == longest_pause && !std::exchange(logged, true))
            log_in_container(std::string("waiting for the host's manager of ") + path);
        ::usleep(pause);
    }
}

/// From Android 14 on, every client waits for this property. Earlier releases ignore it.
void announce_readiness() {
    const std::string request = android::set_property_request("servicemanager.ready", "true");
    sockaddr_un address{AF_UNIX};
    std::string_view(android::property_socket).copy(address.sun_path, sizeof address.sun_path - 1);
    const Fd init(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    std::uint32_t answer = 0;
    if (::connect(init.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0 ||
        ::send(init.get(), request.data(), request.size(), MSG_NOSIGNAL) < 0 ||
        ::recv(init.get(), &answer, sizeof answer, MSG_WAITALL) != sizeof answer || answer != 0)
        log_in_container("init has not set servicemanager.ready, which Android 14 and later need");
}

/// The service is `critical`, and init gives up after five exits. So this returns only when the
/// next manager is there, and the restarted services can register.
void await_lost_registrations(const char* path, bool announce) {
    std::optional<Connection> connection;
    const std::uint64_t registry = await_manager(path, true, connection);
    if (announce)
        announce_readiness();
    do
        connection->await_death();
    while (await_manager(path, false, connection) == registry && registry != 0);
}

/// A thread of its own answers, so that neither a dump nor the watch on the manager waits for the
/// other.
void start_answering_dump_requests() {
    const auto answer = [](void*) -> void* {
        answer_dump_requests("This is a stub of condroid-bpf. The service manager runs on the "
                             "host, where `condroid-bpf status` shows its state.");
    };
    pthread_t thread{};
    if (const int error = ::pthread_create(&thread, nullptr, answer, nullptr))
        log_in_container(std::string("cannot answer stack dumps: ") + std::strerror(error));
}

} // namespace
} // namespace condroid

// Like Android's own manager, it takes another device as its argument. vndservicemanager has one.
int main(int argc, char** argv) {
    queue_dump_requests();
    ignore_android_signals();
    condroid::start_answering_dump_requests();
    condroid::await_lost_registrations(argc > 1 ? argv[1] : "/dev/binder", argc <= 1);
    condroid::log_in_container(
        "the host's manager has restarted, and has lost this system's services");
    return 1;
}
