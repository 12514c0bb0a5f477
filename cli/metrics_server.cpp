// SPDX-License-Identifier: Apache-2.0
#include "cli/metrics_server.h"

#include "base/error.h"
#include "base/text.h"
#include "cli/output.h"

#include <array>
#include <csignal>
#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>
#include <fmt/core.h>
#include <grp.h>
#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

namespace condroid::cli {
namespace {

/// What the renderer sends before the text.
struct MetricsHeader {
    std::uint32_t status = HTTP_OK;
    std::uint32_t size = 0;
};

Fd listen_on(const std::string& address) {
    const std::size_t colon = address.rfind(':');
    const std::string host = colon == std::string::npos ? "" : address.substr(0, colon);
    const auto port = parse_number(std::string_view(address).substr(colon + 1));
    const std::string full = fmt::format(
        "{}:{}", host.empty() || host == "localhost" ? "127.0.0.1" : host, port.value_or(0));
    const bool lacks_brackets = host.find(':') != std::string::npos && !host.starts_with('[');
    sockaddr_storage parsed{};
    auto* name = reinterpret_cast<sockaddr*>(&parsed);
    int size = sizeof parsed;
    if (port.value_or(0) > UINT16_MAX || lacks_brackets ||
        evutil_parse_sockaddr_port(full.c_str(), name, &size) < 0)
        throw UsageError(
            fmt::format("'{:.60}' is no address to serve metrics on", address),
            "give a port for loopback, or an address such as 0.0.0.0:9477 or [::]:9477");

    Fd listener(::socket(parsed.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int on = 1;
    // At boot the daemon starts before the network has its addresses.
    if (!listener || ::setsockopt(listener.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) < 0 ||
        ::setsockopt(listener.get(), IPPROTO_IP, IP_FREEBIND, &on, sizeof on) < 0 ||
        ::bind(listener.get(), name, size) < 0 || ::listen(listener.get(), SOMAXCONN) < 0)
        throw os_error("serve metrics on " + full, errno, "give --metrics-address another address");
    return listener;
}

bool receive_exactly(int socket, void* data, std::size_t size) {
    return size == 0 || ::recv(socket, data, size, MSG_WAITALL) == static_cast<ssize_t>(size);
}

bool send_exactly(int socket, const void* data, std::size_t size) {
    return ::send(socket, data, size, MSG_NOSIGNAL) == static_cast<ssize_t>(size);
}

void answer_scrape(evhttp_request* request, void* parent_socket) {
    const int parent = *static_cast<const int*>(parent_socket);
    MetricsHeader header;
    if (!send_exactly(parent, "", 1) || !receive_exactly(parent, &header, sizeof header))
        ::_exit(1);
    std::string text(header.size, '\0');
    if (!receive_exactly(parent, text.data(), text.size()))
        ::_exit(1);
    evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
                      "text/plain; version=0.0.4; charset=utf-8");
    evbuffer_add(evhttp_request_get_output_buffer(request), text.data(), text.size());
    evhttp_send_reply(request, static_cast<int>(header.status), nullptr, nullptr);
}

[[noreturn]] void serve_http(int listener, int parent_socket, pid_t parent) noexcept {
    constexpr uid_t nobody = 65534;
    constexpr int client_timeout_s = 10;
    constexpr int most_header_bytes = 8192;
    // A change of user clears the signal for the parent's death, so that is set last.
    if ((::geteuid() == 0 &&
         (::setgroups(0, nullptr) < 0 || ::setgid(nobody) < 0 || ::setuid(nobody) < 0)) ||
        ::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 || ::prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 ||
        ::getppid() != parent)
        ::_exit(1);
    ::prctl(PR_SET_NAME, "condroid-http");
    std::signal(SIGPIPE, SIG_IGN);
    // While it has no descriptor left, the library would log and try to accept again without pause.
    event_set_log_callback([](int, const char*) { ::usleep(100'000); });

    event_base* events = event_base_new();
    evhttp* server = events ? evhttp_new(events) : nullptr;
    if (server && evhttp_accept_socket(server, listener) == 0 &&
        evhttp_set_cb(server, "/metrics", answer_scrape, &parent_socket) == 0) {
        evhttp_set_allowed_methods(server, EVHTTP_REQ_GET);
        evhttp_set_timeout(server, client_timeout_s);
        evhttp_set_max_headers_size(server, most_header_bytes);
        evhttp_set_max_body_size(server, 0);
        event_base_dispatch(events);
    }
    ::_exit(1);
}

/// However many clients ask, the text is made once a second at most.
void render_on_demand(const std::stop_token& stop, int child,
                      const std::function<std::string()>& render) {
    using Clock = std::chrono::steady_clock;
    MetricsHeader header;
    std::string text;
    Clock::time_point outdated;
    for (char request = 0; receive_exactly(child, &request, 1);) {
        if (Clock::now() >= outdated) {
            try {
                text = render();
                header.status = HTTP_OK;
            } catch (const std::exception& error) {
                text = printable(error.what()) + '\n';
                header.status = HTTP_SERVUNAVAIL;
            }
            header.size = text.size();
            outdated = Clock::now() + std::chrono::seconds(1);
        }
        if (!send_exactly(child, &header, sizeof header) ||
            !send_exactly(child, text.data(), text.size()))
            break;
    }
    if (stop.stop_requested())
        return;
    print_error({"the process that serves the metrics has ended", "start the daemon again"});
    std::_Exit(1);
}

} // namespace

MetricsServer::MetricsServer(const std::string& address, std::function<std::string()> render) {
    const Fd listener = listen_on(address);
    std::array<int, 2> ends{};
    if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0)
        throw os_error("create a pair of sockets");
    child_socket_ = Fd(ends[0]);
    const Fd parent_socket(ends[1]);
    const pid_t parent = ::getpid();
    if ((child_ = ::fork()) < 0)
        throw os_error("start the process that serves the metrics");
    if (child_ == 0) {
        child_socket_.reset();
        serve_http(listener.get(), parent_socket.get(), parent);
    }
    renderer_ = std::jthread(render_on_demand, child_socket_.get(), std::move(render));
}

MetricsServer::~MetricsServer() {
    renderer_.request_stop();
    ::kill(child_, SIGKILL);
    ::waitpid(child_, nullptr, 0);
}

} // namespace condroid::cli
