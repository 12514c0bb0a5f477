// SPDX-License-Identifier: Apache-2.0
#include "cli/command.h"

#include "base/error.h"
#include "cli/output.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <cstdio>
#include <fcntl.h>
#include <unistd.h>

namespace condroid::cli {
namespace {

constexpr int exit_failed = 1;
constexpr int exit_usage = 2;

std::function<int()> chosen_action;
std::vector<std::shared_ptr<void>> states;

/// CLI11 reads `[a,b]` as two values, and would take `sh -c '[ -e file ]'` apart. A NUL, which no
/// argument can hold, hides the closing bracket from it until the value is stored.
std::string hide_brackets(std::string argument) {
    if (argument.starts_with('[') && argument.ends_with(']'))
        argument += '\0';
    return argument;
}

std::string restore_brackets(std::string value) {
    if (value.ends_with('\0'))
        value.pop_back();
    return value;
}

/// Accepts only a decimal number. CLI11 by itself reads 010 as eight, and an empty value as none.
template <typename Number>
std::string plain_number(const std::string& text) {
    Number number{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error == std::errc::result_out_of_range)
        throw CLI::ValidationError("'" + text + "' is out of range");
    if (error != std::errc() || end != text.data() + text.size())
        throw CLI::ValidationError("'" + text + "' is not a decimal number");
    return std::is_integral_v<Number> ? std::to_string(number) : text;
}

template <typename T, typename Value>
constexpr bool holds = std::is_same_v<T, Value> || std::is_same_v<T, std::optional<Value>>;

template <typename T>
CLI::Option* declare_option(CLI::App& app, const std::string& name, T& value,
                            const std::string& help) {
    CLI::Option* option = app.add_option(name, value, help);
    if constexpr (holds<T, int>)
        option->transform(plain_number<int>);
    if constexpr (holds<T, double>)
        option->transform(plain_number<double>);
    option->transform(restore_brackets); // The transform that is added last runs first.
    if constexpr (std::is_same_v<T, std::vector<std::string>>)
        if (name.starts_with('-'))
            option->allow_extra_args(false);
    return option;
}

/// Opens /dev/null on each standard stream that is closed. Otherwise the lock file or a binder
/// device could get that descriptor number, and our output would be written to it.
void open_standard_streams() {
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        if (::fcntl(stream, F_GETFD) < 0)
            ::open("/dev/null", O_RDWR | O_CLOEXEC);
}

/// The command as far as it was understood, such as "condroid-bpf container add".
std::string parsed_path(const CLI::App& app) {
    const auto chosen = app.get_subcommands();
    return chosen.empty() ? app.get_name() : app.get_name() + " " + parsed_path(*chosen.front());
}

void parse(CLI::App& app, int argc, char** argv) {
    const auto fix = [&] { return "see `" + parsed_path(app) + " --help`"; };
    std::vector<std::string> reversed;
    for (int index = argc - 1; index > 0; --index)
        reversed.push_back(hide_brackets(argv[index]));
    try {
        app.parse(reversed);
    } catch (const CLI::Success& request) {
        chosen_action = [status = app.exit(request)] { return status; };
    } catch (const CLI::ParseError& error) {
        throw UsageError(error.what(), fix());
    }
    if (!chosen_action)
        throw UsageError("a command is missing", fix());
}

/// CLI11's own groups are listed in the order in which the commands were declared.
class GroupedHelp final : public CLI::Formatter {
public:
    explicit GroupedHelp(std::vector<CommandGroup> groups) : groups_(std::move(groups)) {}

    std::string make_subcommands(const CLI::App* app, CLI::AppFormatMode) const override {
        std::string text;
        for (const auto& [title, commands] : groups_) {
            text += "\n" + title + " commands:\n";
            for (const std::string& name : commands)
                text += make_subcommand(app->get_subcommand(name));
        }
        return text;
    }

private:
    std::vector<CommandGroup> groups_;
};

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

void Command::group_in_help(std::vector<CommandGroup> groups) {
    CommandGroup other{"Other"};
    for (const CLI::App* command : app_->get_subcommands([](CLI::App*) { return true; }))
        if (std::ranges::none_of(groups, [&](const CommandGroup& group) {
                return std::ranges::count(group.commands, command->get_name()) > 0;
            }))
            other.commands.push_back(command->get_name());
    if (!other.commands.empty())
        groups.push_back(std::move(other));
    app_->formatter(std::make_shared<GroupedHelp>(std::move(groups)));
}

void Command::action(std::function<int()> body) {
    app_->callback([body = std::move(body)] { chosen_action = body; });
}

void Command::keep(std::shared_ptr<void> state) {
    states.push_back(std::move(state));
}

int run(int argc, char** argv, const std::function<void(Command&)>& declare) {
    open_standard_streams();
    try {
        CLI::App app("Android containers on one binder device, each with its own service names",
                     "condroid-bpf");
        app.set_version_flag("--version", "condroid-bpf " CONDROID_VERSION);
        Command root(app);
        declare(root);
        parse(app, argc, argv);
        const int status = chosen_action();
        if (std::fflush(stdout) != 0 || std::ferror(stdout))
            throw output_error(errno);
        return status;
    } catch (const UsageError& error) {
        print_error(error);
        return exit_usage;
    } catch (const Error& error) {
        print_error(error);
    } catch (const std::exception& error) {
        // fmt reports a failed write with such an exception too.
        print_error(std::ferror(stdout)
                        ? output_error(errno)
                        : Error(std::string("unexpected failure: ") + error.what(),
                                "report this as a bug, with the command that you ran"));
    }
    return exit_failed;
}

} // namespace condroid::cli
