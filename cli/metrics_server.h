// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"

#include <functional>
#include <string>
#include <thread>

namespace condroid::cli {

/// Serves /metrics over HTTP while it lives.
///
/// A child process without privileges talks to the network, so no client reaches root's code or
/// uses up its descriptors. It asks a thread of this process for the text. If the child ends, so
/// does this process, for its service manager to start both again.
class MetricsServer {
public:
    /// `address` is PORT or :PORT for loopback, or else IP:PORT. `render` may throw Error, which
    /// the client gets with the status 503. Create this before any thread. Throws Error.
    MetricsServer(const std::string& address, std::function<std::string()> render);
    MetricsServer(const MetricsServer&) = delete;
    MetricsServer& operator=(const MetricsServer&) = delete;
    ~MetricsServer();

private:
    Fd child_socket_;
    pid_t child_ = 0;
    std::jthread renderer_;
};

} // namespace condroid::cli
