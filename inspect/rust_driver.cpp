// SPDX-License-Identifier: Apache-2.0
#include "inspect/rust_driver.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

#include <fcntl.h>
#include <filesystem>
#include <sys/mount.h>
#include <thread>

namespace condroid {
namespace {

constexpr std::size_t max_state_size = 1 << 30;
constexpr int max_attempts = 20;
constexpr std::chrono::milliseconds attempt_interval{50};

std::string read_state() {
    const auto checked = [](int result) {
        if (result < 0)
            throw os_error("read the binder driver's state from binderfs");
        return result;
    };
    const Fd context(checked(::fsopen("binder", FSOPEN_CLOEXEC)));
    checked(::fsconfig(context.get(), FSCONFIG_SET_STRING, "stats", "global", 0));
    checked(::fsconfig(context.get(), FSCONFIG_CMD_CREATE, nullptr, nullptr, 0));
    const Fd mount(checked(::fsmount(context.get(), FSMOUNT_CLOEXEC, 0)));
    const Fd state(checked(::openat(mount.get(), "binder_logs/state", O_RDONLY | O_CLOEXEC)));
    return read_all(state.get(), "the binder driver's state", max_state_size);
}

/// Takes "ref 9: desc 1 node 7 s 1 w 1". Linux 7.3 puts all of a process's on one line.
void read_references(std::string_view line, RustProcess& process) {
    const std::vector<std::string_view> words = split(line, ' ');
    for (std::size_t at = 0; at + 3 < words.size(); ++at)
        if (words[at] == "desc" && words[at + 2] == "node")
            if (const auto handle = parse_number(words[at + 1]), node = parse_number(words[at + 3]);
                handle && node)
                process.nodes[*handle] = *node;
}

/// The processes by the name of their device. Each begins with "proc PID" and "context NAME".
using Contexts = std::map<std::string, std::map<int, RustProcess>>;

Contexts parse_state(const std::string& state) {
    Contexts contexts;
    RustProcess* process = nullptr;
    int pid = 0;
    for (const std::string_view line : split(state, '\n')) {
        const std::string_view value = line.substr(line.find(' ') + 1);
        if (line.starts_with("proc ")) {
            pid = static_cast<int>(parse_number(value).value_or(0));
        } else if (line.starts_with("context ")) {
            process = &contexts[std::string(value)][pid];
        } else if (process && line.starts_with("  node ")) {
            process->has_nodes = true;
            process->has_node_at_zero |= line.find(": u0000000000000000 ") != line.npos;
        } else if (process && line.starts_with("  ref ")) {
            read_references(line, *process);
        }
    }
    return contexts;
}

} // namespace

// Devices of different mounts can have the same name, so the result may have more processes than
// the device has. A bind mount hides the name. The device is then the one that the caller has open,
// once the driver has let go of those that it has closed, which it does a little later.
std::map<int, RustProcess> read_rust_processes(const std::string& path) {
    std::error_code unknown;
    const std::string name = std::filesystem::canonical(path, unknown).filename();
    for (int attempt = 0; attempt < max_attempts; ++attempt) {
        Contexts contexts = parse_state(read_state());
        std::erase_if(contexts,
                      [](const auto& entry) { return !entry.second.contains(::getpid()); });
        if (contexts.contains(name))
            return std::move(contexts[name]);
        if (contexts.size() == 1)
            return std::move(contexts.begin()->second);
        std::this_thread::sleep_for(attempt_interval);
    }
    throw Error("cannot find " + path + " in the binder driver's state",
                "report this, with the output of `uname -r`");
}

} // namespace condroid
