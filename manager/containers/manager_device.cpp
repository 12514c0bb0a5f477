// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/manager_device.h"

#include "base/file.h"
#include "binder/looper.h"
#include "binder/probe.h"
#include "binder/write_read.h"

#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

namespace condroid::manager {
namespace {

using namespace binder;

/// The driver uses no more of a mapping than this.
constexpr std::size_t buffer_size = 4 << 20;
constexpr std::size_t range_size = max_padding;
/// The driver's smallest allocation.
constexpr std::size_t separator_size = 8;
constexpr std::size_t decoy_buffer_size = 4096;

static_assert(ManagerDevice::max_incoming <= range_size - separator_size);
static_assert(ManagerDevice::permanent_buffers == buffer_size / range_size + 2);

Error not_protected(const Device& device, std::string_view cause) {
    return {fmt::format("cannot protect the manager's descriptor of {}: {}", device.path(), cause),
            "try again"};
}

/// The call stays pending until its reply is read, and nothing ever reads a decoy.
void start_call(Device& decoy) {
    // Not every driver has an extended error, but each stops writing at a call that fails. So a
    // command that changes nothing follows the call.
    Commands commands;
    commands.put(BC_TRANSACTION, binder_transaction_data{.code = ping_code}).put(BC_EXIT_LOOPER);
    binder_write_read io{.write_size = commands.size(),
                         .write_buffer = address_of(commands.data())};
    if (condroid_write_read(decoy.fd(), &io) < 0)
        throw os_error("talk to " + decoy.path());
    if (io.write_consumed != io.write_size)
        throw not_protected(decoy, "a ping has not reached its present manager");
}

/// A child process that is the device's manager while this object lives.
class TemporaryManager {
public:
    TemporaryManager(const std::string& path, const std::function<void()>& before_claim) {
        std::array<int, 2> ends{};
        if (::pipe2(ends.data(), O_CLOEXEC) < 0)
            throw os_error("create a pipe");
        errors_.reset(ends[0]);
        Fd writer(ends[1]);
        const pid_t parent = ::getpid();
        if ((pid_ = ::fork()) < 0)
            throw os_error("start a process");
        if (pid_ == 0)
            run(path, before_claim, parent, writer);
    }
    TemporaryManager(const TemporaryManager&) = delete;
    ~TemporaryManager() {
        ::kill(pid_, SIGKILL);
        ::waitpid(pid_, nullptr, 0);
    }

    /// Waits until the child has claimed the device, or throws the Error that kept it from that.
    void await_claim() const {
        const std::string report = read_all(errors_.get(), "a pipe");
        if (const std::size_t end = report.find('\n'); end != std::string::npos)
            throw Error(report.substr(0, end), report.substr(end + 1));
    }

private:
    [[noreturn]] static void run(const std::string& path, const std::function<void()>& before_claim,
                                 pid_t parent, Fd& errors) noexcept {
        try {
            if (::prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || ::getppid() != parent)
                ::_exit(1);
            Device device(path);
            before_claim();
            device.become_manager(std::make_shared<Server>(parent));
            errors.reset();
            for (Looper looper(device);;)
                looper.serve();
        } catch (const Error& error) {
            const std::string report = std::string(error.what()) + '\n' + error.fix();
            ::_exit(::write(errors.get(), report.data(), report.size()) < 0 ? 2 : 1);
        }
    }

    class Server : public Object {
    public:
        explicit Server(pid_t client) : Object(""), client_(client) {}

        Status dispatch(Call& call, Parcel& reply) override {
            return call.pid == client_ ? Object::dispatch(call, reply) : Status::dead_object;
        }

    private:
        Status on_call(Call& call, Parcel& reply) override { return answer_padding(call, reply); }

        pid_t client_;
    };

    Fd errors_;
    pid_t pid_ = 0;
};

} // namespace

ManagerDevice::ManagerDevice(const std::string& path)
    : older_decoy_(path, decoy_buffer_size), device_(path, buffer_size),
      newer_decoy_(path, decoy_buffer_size) {}

Reply ManagerDevice::fetch_padding(std::size_t size) {
    Reply reply = device_.call(manager_handle, padding_code, Parcel().word(size),
                               {.timeout = default_probe_timeout});
    if (!reply.ok() || reply.remaining() != size)
        throw not_protected(device_,
                            fmt::format("its present manager has not sent the padding ({})",
                                        to_string(reply.status())));
    return reply;
}

void ManagerDevice::protect() {
    start_call(older_decoy_);
    start_call(newer_decoy_);

    // The driver fills an empty buffer from its start. The spacers are freed on return. A request
    // then shares its page with a separator, so the driver need not take a page for it.
    std::vector<Reply> spacers;
    for (std::size_t filled = 0; filled < buffer_size; filled += range_size) {
        separators_.push_back(fetch_padding(separator_size));
        spacers.push_back(fetch_padding(range_size - separator_size));
    }
    // The manager has read the decoys' calls before the later ones.
    if (older_decoy_.last_error() != 0 || newer_decoy_.last_error() != 0)
        throw not_protected(device_, "its present manager has not answered a ping");
}

void ManagerDevice::protect_on_vacant_device(const std::function<void()>& before_claim) {
    {
        const TemporaryManager temporary(device_.path(), before_claim);
        temporary.await_claim();
        protect();
    }
    // The driver releases a manager a little after its exit, and fails this call when it does.
    ping_manager(device_, default_probe_timeout);
}

} // namespace condroid::manager
