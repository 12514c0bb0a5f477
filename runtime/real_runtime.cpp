// SPDX-License-Identifier: Apache-2.0
#include "runtime/real_runtime.h"

#include "base/child_process.h"
#include "base/error.h"
#include "base/shell.h"

#include <filesystem>
#include <fmt/format.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

/// The user chooses the runtime with a link, because engines do not give a runtime the same options
/// or environment in every call.
constexpr const char* chosen_runtime = "/etc/condroid/runtime";
/// The runtime that condroid-runtime has called, and on the following lines its arguments.
constexpr const char* call_variable = "CONDROID_RUNTIME_CALL";

/// The installed runtimes in the order of choice, but for those that are one of `excluded`.
std::vector<std::string> installed_runtimes(const std::vector<std::string>& excluded) {
    std::vector<std::string> paths = find_programs("runc");
    for (std::string& path : find_programs("crun"))
        paths.push_back(std::move(path));
    std::error_code absent;
    for (const std::string& other : excluded)
        std::erase_if(paths, [&](const auto& path) { return fs::equivalent(path, other, absent); });
    return paths;
}

std::string how_to_choose_runtime(const std::vector<std::string>& excluded) {
    const std::vector<std::string> others = installed_runtimes(excluded);
    if (others.empty())
        return fmt::format("install runc or crun, or make {} a link to the real one",
                           chosen_runtime);
    return fmt::format("run `mkdir -p /etc/condroid && ln -sfT {} {}`", shell_word(others.front()),
                       chosen_runtime);
}

} // namespace

std::string real_runtime(const std::string& wrapper) {
    std::error_code absent;
    if (fs::exists(fs::symlink_status(chosen_runtime, absent))) {
        if (!fs::is_regular_file(chosen_runtime, absent) || ::access(chosen_runtime, X_OK) < 0 ||
            fs::equivalent(chosen_runtime, wrapper, absent))
            throw Error(fmt::format("{} does not lead to another runtime", chosen_runtime),
                        how_to_choose_runtime({wrapper}));
        return fs::canonical(chosen_runtime);
    }
    if (const auto others = installed_runtimes({wrapper}); !others.empty())
        return others.front();
    const std::vector<std::string> links = installed_runtimes({});
    throw Error(links.empty()
                    ? "neither runc nor crun is installed"
                    : links.front() + " is condroid-runtime itself, which needs a real runtime",
                how_to_choose_runtime({wrapper}));
}

std::vector<std::string> real_runtime_command(std::vector<std::string> arguments) {
    const std::string self = "/proc/self/exe";
    // The kernel limits the length of a variable, and the first arguments tell calls apart.
    constexpr std::size_t most_noted = 4096;
    const std::string lines = fmt::format("\n{}\n", fmt::join(arguments, "\n"));
    // A hook inherits the variable too, and may call a runtime with other arguments.
    if (const char* inherited = std::getenv(call_variable)) {
        const std::string call = inherited;
        const std::string called = call.substr(0, call.find('\n'));
        if (called != call && lines.find(call.substr(called.size())) != std::string::npos)
            throw Error(called + " leads back to condroid-runtime, which needs a real runtime",
                        how_to_choose_runtime({self, called}));
    }
    arguments.insert(arguments.begin(), real_runtime(self));
    if (::setenv(call_variable, (arguments.front() + lines.substr(0, most_noted)).c_str(), 1) < 0)
        throw os_error("set the runtime's environment");
    return arguments;
}

} // namespace condroid::runtime
