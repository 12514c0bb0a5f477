// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace condroid::cli {

/// Commands that --help lists together, under the heading "TITLE commands:".
struct CommandGroup {
    std::string title;
    std::vector<std::string> commands;
};

/// A command or subcommand. This wrapper keeps CLI11, which is slow to compile, in a single file.
///
/// A name that starts with a dash declares an option; any other name declares a positional
/// argument.
class Command {
public:
    explicit Command(CLI::App& app) : app_(&app) {}

    Command subcommand(const std::string& name, const std::string& summary);

    Command& flag(const std::string& name, bool& value, const std::string& help);
    /// T is std::string, int, double, a std::optional of one of them, or a vector of strings.
    /// A vector option takes one value each time that it is given.
    template <typename T>
    Command& option(const std::string& name, T& value, const std::string& help);
    template <typename T>
    Command& required(const std::string& name, T& value, const std::string& help);
    Command& json_flag(bool& value) { return flag("--json", value, "Print JSON"); }
    /// Lines shown at the end of --help.
    Command& examples(const std::string& text);
    /// Has --help list the subcommands in these groups, in this order. A subcommand that is in no
    /// group comes last, under "Other commands:". Call this after all subcommands are declared.
    void group_in_help(std::vector<CommandGroup> groups);

    /// A value-initialized T that lives as long as the command line, for options to fill in.
    template <typename T>
    T& state() {
        auto owned = std::make_shared<T>();
        keep(owned);
        return *owned;
    }

    /// Sets what the command does. `body` returns the exit status, or throws Error.
    void action(std::function<int()> body);

private:
    static void keep(std::shared_ptr<void> state);

    CLI::App* app_;
};

/// Parses the command line that `declare` describes, runs the chosen action, and reports errors.
int run(int argc, char** argv, const std::function<void(Command&)>& declare);

} // namespace condroid::cli
