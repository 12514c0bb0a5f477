// SPDX-License-Identifier: Apache-2.0
// Traffic for the inspecting commands that the service command cannot make.
#include "binder/looper.h"
#include "binder/service_manager.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <thread>

using namespace condroid;
using namespace condroid::binder;

namespace {

constexpr Dialect dialect;
constexpr std::string_view interface = "test.IPhone";
enum Code : std::uint32_t {
    answered = 7,
    ignored,
    thrown,
    updated,
    nested,
    called_back,
    unknown = 31
};

[[noreturn]] void stay(const std::function<void()>& work = ::pause) {
    fmt::print("ready\n");
    std::fflush(stdout);
    for (;;)
        work();
}

Status on_call(Call& call, Parcel& reply) {
    if (call.code == nested) {
        Parcel request;
        call.data.token(dialect, interface);
        call.data.object()->call(called_back, request.token(dialect, "test.IListener"));
    }
    if (call.code == thrown || call.code == nested)
        reply.exception(Exception::security, "no");
    else
        reply.no_exception().word(42);
    return Status::ok;
}

void make_calls(Binder& service) {
    Parcel request;
    request.token(dialect, interface).word(1);
    service.call(ignored, request, one_way);
    service.call(answered, request);
    service.call(thrown, request);
}

/// While this call waits, its thread is called back, fails a call, and makes one that succeeds.
void make_nested_calls(Device& device, Binder& service) {
    constexpr std::uint32_t bad_handle = 9999;
    const auto listener = make_object("test.IListener", [&](Call&, Parcel& reply) {
        Parcel request;
        device.call(bad_handle, answered, {});
        service.call(answered, request.token(dialect, interface));
        reply.no_exception();
        return Status::ok;
    });
    Parcel request;
    service.call(nested, request.token(dialect, interface).object(listener));
}

/// Each of `calls` is INTERFACE:CODE. Without an interface, the parcel is empty.
void send_calls(Binder& service, std::span<const std::string> calls) {
    for (const std::string& call : calls) {
        const std::size_t colon = call.find(':');
        Parcel request;
        if (colon > 0)
            request.token(dialect, call.substr(0, colon));
        service.call(std::stoul(call.substr(colon + 1), nullptr, 0), request);
    }
}

/// The driver drops the second of these calls in favour of the third.
void update_while_frozen(Device& device, Binder& service, std::uint32_t pid) {
    const auto freeze = [&](bool enable) {
        binder_freeze_info info{.pid = pid, .enable = enable, .timeout_ms = 60000};
        if (::ioctl(device.fd(), BINDER_FREEZE, &info) < 0)
            throw os_error("freeze the service");
    };
    freeze(true);
    for (int left = 3; left > 0; --left)
        service.call(updated, {}, {.flags = TF_ONE_WAY | TF_UPDATE_TXN});
    freeze(false);
}

void make_odd_requests(Device& device) {
    Parcel request;
    request.token(dialect, manager_descriptor).string("odd");
    const std::uint32_t check = code_of(dialect.release, Method::check_service).value();
    device.call(manager_handle, check, request, one_way);
    device.call(manager_handle, unknown, request);
    device.call(manager_handle, check, request.word(0));
    device.call(manager_handle, ping_code, {});
}

void demand_security_contexts(Device& device) {
    flat_binder_object manager{.flags = FLAT_BINDER_FLAG_TXN_SECURITY_CTX};
    if (::ioctl(device.fd(), BINDER_SET_CONTEXT_MGR_EXT, &manager) < 0)
        throw os_error("become the manager");
}

/// Words: VERB [NAME] [PID, COUNT or CALL...].
void run(const std::vector<std::string>& words) {
    const std::string& verb = words.at(0);
    if (verb == "debug") {
        if (::ptrace(PTRACE_SEIZE, std::stoi(words.at(1)), nullptr, nullptr) < 0)
            throw os_error("attach");
        stay();
    }
    if (verb == "threads") {
        std::thread(::pause).detach();
        stay();
    }
    Device device;
    ServiceManager manager(device, dialect);
    if (verb == "serve") {
        Looper looper(device);
        manager.add(words.at(1), make_object(interface, on_call));
        stay([&] { looper.serve(); });
    } else if (verb == "hold") {
        // Calls when told to, with a handle that no tracer has seen it get.
        const BinderRef service = manager.check(words.at(1));
        stay([&] {
            if (std::getchar() == EOF)
                std::exit(0);
            make_calls(*service);
        });
    } else if (verb == "selinux-manager") {
        demand_security_contexts(device);
        stay();
    } else if (verb == "call") {
        make_calls(*manager.check(words.at(1)));
    } else if (verb == "send") {
        send_calls(*manager.check(words.at(1)), std::span(words).subspan(2));
    } else if (verb == "nest") {
        make_nested_calls(device, *manager.check(words.at(1)));
    } else if (verb == "update") {
        update_while_frozen(device, *manager.check(words.at(1)), std::stoi(words.at(2)));
    } else if (verb == "odd") {
        make_odd_requests(device);
    } else {
        for (int left = std::stoi(words.at(2)); left > 0; --left)
            manager.check(words.at(1));
    }
}

} // namespace

int main(int argc, char** argv) {
    try {
        run({argv + 1, argv + argc});
    } catch (const std::exception& error) {
        fmt::print(stderr, "{}\n", error.what());
        return 1;
    }
}
