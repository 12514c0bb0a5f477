// SPDX-License-Identifier: Apache-2.0
#pragma once

// Android systems around a manager that knows containers.
#include "base/text.h"
#include "manager/containers/service_manager.h"
#include "tests/guest/lib/image.h"
#include "tests/guest/lib/world.h"

#include <algorithm>
#include <doctest/doctest.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

namespace condroid::test {

inline const std::string log_file = "/dev/shm/manager.log";
inline const std::string vendor = "/vendor/etc/vintf/manifest.xml";

/// A process of an Android system.
struct App {
    explicit App(Release release) : dialect{release} {}

    /// How an add ends: "ok", or the exception.
    std::string add(const std::string& name, Stability stability = Stability::system) {
        Parcel request;
        request.token(dialect, manager_descriptor).string(name);
        request.binder(dialect.release, speaker(name), stability).word(0).word(8);
        Reply reply =
            device.call(manager_handle, *code_of(dialect.release, Method::add_service), request);
        const Exception exception = reply.exception();
        return reply.ok() ? std::to_string(static_cast<int>(exception)) : "refused";
    }

    Dialect dialect;
    Device device;
    ServiceManager manager{device, dialect};
};

template <typename Range>
std::string joined(const Range& names) {
    return fmt::to_string(fmt::join(names, " "));
}

struct Android : Image {
    Android(int id, Release spoken, int sdk, const char* build = "TEST")
        : container(id), release(spoken) {
        write("/system/build.prop", build_prop(sdk, build));
    }

    /// A process in this container and this root, which runs `body(app, ready)`.
    template <typename Body>
    Child start(Body body) const {
        return Child([&](auto ready) {
            join(container);
            App app(release);
            if (::chroot(path.c_str()) == 0)
                body(app, ready);
        });
    }

    /// A process that only exists. As the container's oldest, it is its init.
    Child start_init() const {
        return start([](App&, auto ready) {
            for (ready();;)
                ::pause();
        });
    }

    /// What `question(app)` returns in such a process, or the cause of its failure.
    template <typename Question>
    std::string ask(Question question) const {
        auto& answer = shared<std::array<char, 1024>>();
        start([&](App& app, auto ready) {
            ready();
            try {
                fmt::format_to_n(answer.data(), answer.size() - 1, "{}", question(app));
            } catch (const Error& error) {
                fmt::format_to_n(answer.data(), answer.size() - 1, "{}", error.what());
            }
        }).wait();
        return answer.data();
    }

    std::string declares(const std::string& name) const {
        return ask([&](App& app) { return app.manager.is_declared(name); });
    }

    Fd listen_as_init() const {
        write("/dev/socket/.keep", "");
        sockaddr_un address{AF_UNIX};
        (path + "/dev/socket/property_service").copy(address.sun_path, sizeof address.sun_path - 1);
        Fd socket(::socket(AF_UNIX, SOCK_STREAM, 0));
        REQUIRE(::bind(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0);
        REQUIRE(::listen(socket.get(), 8) == 0);
        return socket;
    }

    int container;
    Release release;
};

inline bool has_request(const Fd& listener) {
    pollfd event{listener.get(), POLLIN};
    return ::poll(&event, 1, 0) > 0;
}

/// Takes one request from init's socket, answers it, and returns its bytes.
inline std::string answer_as_init(const Fd& listener, std::size_t size, std::uint32_t answer = 0) {
    const Fd peer(::accept(listener.get(), nullptr, nullptr));
    std::string request(size, '\0');
    ::recv(peer.get(), request.data(), size, MSG_WAITALL);
    write_all(peer.get(), {reinterpret_cast<const char*>(&answer), sizeof answer}, "a socket");
    return request;
}

/// Appends to `log_file`.
inline void run_logging_manager(Release release, const std::function<void()>& ready,
                                bool replace = false) {
    const Fd log = open_file(log_file, O_WRONLY | O_CREAT | O_APPEND, 0600);
    const auto append = [&](const Error& error) {
        write_all(log.get(), std::string(error.what()) + '\n', log_file);
    };
    manager::run_container_manager(default_device, {release}, ready, append, {replace});
}

inline Child start_logging_manager(Release release) {
    ::unlink(log_file.c_str());
    return Child([&](auto ready) { run_logging_manager(release, ready); });
}

struct Containers : World {
    explicit Containers(std::function<Child(Release)> start = start_logging_manager)
        : World({.release = Release::v13, .containers = 5, .manager = std::move(start)}) {}

    std::ptrdiff_t open_files() const {
        return std::ranges::distance(
            std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", manager.pid())),
            std::filesystem::directory_iterator());
    }

    static std::ptrdiff_t lines_with(std::string_view text) {
        const std::string log = read_file(log_file);
        return std::ranges::count_if(split(log, '\n'), [&](std::string_view line) {
            return line.find(text) != std::string::npos;
        });
    }

    static bool logs(std::string_view line) {
        return eventually([&] { return lines_with(line) > 0; });
    }

    Android eleven{1, Release::v11, 30};
    Android sixteen{2, Release::v16, 36};
};

/// The cause with which `action` fails, or "ok".
template <typename Action>
std::string outcome_of(Action action) {
    try {
        action();
        return "ok";
    } catch (const Error& error) {
        return error.what();
    }
}

} // namespace condroid::test
