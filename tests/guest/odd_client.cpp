// SPDX-License-Identifier: Apache-2.0
// A client for the requests that `condroid-bpf service` cannot make. It is built for 32 bits too.
#include "binder/looper.h"
#include "binder/service_manager.h"
#include "manager/manager.h"

#include <algorithm>
#include <csignal>
#include <fmt/core.h>
#include <sys/mman.h>

using namespace condroid;
using namespace condroid::binder;

namespace {

void say(std::string_view line) {
    fmt::print("{}\n", line);
    std::fflush(stdout);
}

BinderRef check_from_read_only_memory(Device& device, Dialect dialect, const std::string& name) {
    Parcel request;
    request.token(dialect, manager_descriptor).string(name);
    void* page = ::mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    std::memcpy(page, request.view().data.data(), request.size());
    if (::mprotect(page, 4096, PROT_READ) < 0)
        throw os_error("protect the request");

    constexpr std::uint32_t get_code = 1; // in every release
    Reply reply = device.call(manager_handle, get_code,
                              {std::span(static_cast<const std::byte*>(page), request.size())});
    if (!is_legacy(dialect.release))
        reply.exception();
    return reply.binder(dialect.release);
}

void require(bool condition, const char* what) {
    if (!condition)
        throw std::runtime_error(what);
}

/// A client in a container, on a host that has an unshared `phone`.
class NameChecker {
public:
    NameChecker() {
        manager_.add("phone", own_);
        if (!is_legacy(manager_.dialect().release))
            manager_.register_for_notifications("phone", callback_);
        await_notification();
    }

    /// Adds, looks up, lists and is notified. Throws unless all is as it should be.
    void check() {
        manager_.add("phone", own_);
        await_notification();
        require(manager_.check("phone") == own_, "the lookup did not bring the container's own");
        const std::vector<std::string> names = manager_.list();
        require(std::ranges::count(names, "phone") == 1, "the list has not one phone");
        require(std::ranges::count(names, "phone.c1") == 0, "the list was not filtered");
    }

private:
    void await_notification() {
        if (is_legacy(manager_.dialect().release))
            return;
        while (announced_.empty())
            looper_.serve();
        require(std::exchange(announced_, {}) == "phone", "the notification had another name");
    }

    Device device_;
    Looper looper_{device_};
    ServiceManager manager_{device_};
    BinderRef own_ = make_object("", [](Call&, Parcel&) { return Status::ok; });
    std::string announced_;
    BinderRef callback_ = make_service_callback(
        manager_.dialect(), [this](const auto& name, const auto&) { announced_ = name; });
};

/// Runs the checks 50 times. With `until_told`, it first repeats them until SIGTERM.
int check_names(bool until_told) {
    static volatile std::sig_atomic_t told = 0;
    std::signal(SIGTERM, [](int) { told = 1; });
    NameChecker checker;
    if (until_told)
        for (say("ready"); !told;)
            checker.check();
    for (int round = 0; round < 50; ++round)
        checker.check();
    say("all is right");
    return 0;
}

int run(const std::vector<std::string>& words) {
    const std::string& verb = words.at(0);
    if (verb == "manager")
        manager::run_manager(default_device, {parse_release(words.at(1))},
                             {[] { say("ready"); }, [] { ::_exit(1); }});
    if (verb == "check-names" || verb == "keep-asking")
        return check_names(verb == "keep-asking");
    Device device;
    ServiceManager manager(device);
    const std::string& name = words.at(1);
    if (verb == "echo") {
        Looper looper(device);
        manager.add(name, make_object("", [&](Call&, Parcel& reply) {
                        reply.string(words.at(2));
                        return Status::ok;
                    }));
        for (say("ready");;)
            looper.serve();
    }

    BinderRef service;
    if (verb == "read-only")
        service = check_from_read_only_memory(device, manager.dialect(), name);
    else
        for (int left = std::stoi(words.at(2)); left > 0; --left)
            if (!(service = manager.check(name)))
                break;
    say(service ? service->call(1, {}).string() : "none");
    return 0;
}

} // namespace

int main(int argc, char** argv) {
    try {
        return run({argv + 1, argv + argc});
    } catch (const std::exception& error) {
        std::fprintf(stderr,
                     "%s\nusage: manager RELEASE | echo NAME TEXT | read-only NAME | "
                     "look-up NAME TIMES | check-names | keep-asking\n",
                     error.what());
        return 1;
    }
}
