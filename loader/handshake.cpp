// SPDX-License-Identifier: Apache-2.0
#include "loader/handshake.h"

#include "base/process.h"
#include "policy/pins.h"

#include <fmt/core.h>
#include <sys/stat.h>

namespace condroid {

std::string namespace_fingerprint() {
    struct stat bpffs {};
    ::stat(pins::bpffs, &bpffs);
    return fmt::format("{} {}", bpffs.st_dev, own_pid_namespace());
}

bool handshake(const std::string& path, binder::Timeout timeout) {
    binder::Device device(path);
    binder::Reply reply =
        device.call(binder::manager_handle, handshake_code, {}, {.timeout = timeout});
    binder::require_answer(device, reply.status());
    if (reply.word() != handshake_code)
        return false;
    if (reply.string() != namespace_fingerprint())
        throw Error(fmt::format("the manager of {} sees other processes or another {} than this "
                                "command does",
                                path, pins::bpffs),
                    "run both in the host's pid and mount namespaces");
    if (const std::string failure = reply.string(); !failure.empty())
        throw Error(fmt::format("the manager of {}: {}", path, failure), reply.string());
    return true;
}

} // namespace condroid
