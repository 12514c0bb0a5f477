// SPDX-License-Identifier: Apache-2.0
#include "cli/command.h"

#include "base/error.h"
#include "cli/output.h"

#include <CLI/CLI.hpp>
#include <cstdio>

namespace condroid::cli {
namespace {

constexpr int exit_failed = 1;
constexpr int exit_usage = 2;

std::function<int()> chosen_action;
std::vector<std::shared_ptr<void>> states;

template <typename T>
CLI::Option* declare_option(CLI::App& app, const std::string& name, T& value,
                            const std::string& help) {
    CLI::Option* option = app.add_option(name, value, help);
    if constexpr (std::is_same_v<T, std::vector<std::string>>)
        if (name.starts_with('-'))
            option->allow_extra_args(false);
    return option;
}

/// The command as far as it was understood, such as "condroid-bpf container add".
std::string parsed_path(const CLI::App& app) {
    const auto chosen = app.get_subcommands();
    return chosen.empty() ? app.get_name() : app.get_name() + " " + parsed_path(*chosen.front());
}

void parse(CLI::App& app, int argc, char** argv) {
    const auto fix = [&] { return "see `" + parsed_path(app) + " --help`"; };
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        chosen_action = [status = app.exit(request)] { return status; };
    } catch (const CLI::ParseError& error) {
        throw UsageError(error.what(), fix());
    }
    if (!chosen_action)
        throw UsageError("a command is missing", fix());
}

} // namespace

Command Command::subcommand(const std::string& name, const std::string& summary) {
    app_->require_subcommand(0, 1);
    return Command(*app_->add_subcommand(name, summary));
}

Command& Command::flag(const std::string& name, bool& value, const std::string& help) {
    app_->add_flag(name, value, help);
    return *this;
}

template <typename T>
Command& Command::option(const std::string& name, T& value, const std::string& help) {
    declare_option(*app_, name, value, help);
    return *this;
}

template <typename T>
Command& Command::required(const std::string& name, T& value, const std::string& help) {
    declare_option(*app_, name, value, help)->required();
    return *this;
}

using Text = const std::string&;
template Command& Command::option(Text, std::string&, Text);
template Command& Command::option(Text, int&, Text);
template Command& Command::option(Text, double&, Text);
template Command& Command::option(Text, std::optional<std::string>&, Text);
template Command& Command::option(Text, std::optional<int>&, Text);
template Command& Command::option(Text, std::optional<double>&, Text);
template Command& Command::option(Text, std::vector<std::string>&, Text);
template Command& Command::required(Text, std::string&, Text);
template Command& Command::required(Text, std::vector<std::string>&, Text);

Command& Command::examples(const std::string& text) {
    app_->footer("Examples:\n" + text);
    return *this;
}

void Command::action(std::function<int()> body) {
    app_->callback([body = std::move(body)] { chosen_action = body; });
}

void Command::keep(std::shared_ptr<void> state) {
    states.push_back(std::move(state));
}

int run(int argc, char** argv, const std::function<void(Command&)>& declare) {
    try {
        CLI::App app("Android containers on one binder device, each with its own service names",
                     "condroid-bpf");
        app.set_version_flag("--version", "condroid-bpf " CONDROID_VERSION);
        Command root(app);
        declare(root);
        parse(app, argc, argv);
        const int status = chosen_action();
        if (std::fflush(stdout) != 0)
            throw os_error("write the output", errno, "check where standard output goes");
        return status;
    } catch (const UsageError& error) {
        print_error(error);
        return exit_usage;
    } catch (const Error& error) {
        print_error(error);
    } catch (const std::exception& error) {
        print_error(Error(std::string("unexpected failure: ") + error.what(),
                          "report this as a bug, with the command that you ran"));
    }
    return exit_failed;
}

} // namespace condroid::cli
