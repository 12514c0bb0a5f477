// SPDX-License-Identifier: Apache-2.0
#include "node/systemd.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <fmt/format.h>

namespace condroid::node {

std::string systemctl(std::vector<std::string> arguments) {
    const auto program = find_program("systemctl");
    if (!program || !file_exists("/run/systemd/system"))
        throw Error("this node does not run systemd", "leave it out with the value nodeSelector");
    const std::string action = fmt::format("`systemctl {}` has failed", fmt::join(arguments, " "));
    const std::string fix = fmt::format("see `journalctl{}` on the node",
                                        arguments.size() > 1 ? " -u " + arguments.back() : "");
    arguments.insert(arguments.begin(), *program);
    try {
        return output_of(arguments, fix);
    } catch (const Error& error) {
        throw Error(fmt::format("{}: {}", action, error.what()), fix);
    }
}

int main_pid_of(const std::string& unit) {
    const std::string output = systemctl({"show", "--property=MainPID", "--value", unit});
    if (const auto pid = parse_number(split(trim(output), '\n').back()))
        return static_cast<int>(*pid);
    throw Error(fmt::format("systemctl names no process of {}: {:.100}", unit, output),
                "see `systemctl status` on the node");
}

bool runs_program(int pid, const std::string& path) {
    return is_same_file(open_file(fmt::format("/proc/{}/exe", pid), O_PATH),
                        open_file(path, O_PATH));
}

} // namespace condroid::node
