// SPDX-License-Identifier: Apache-2.0
#include "base/text.h"
#include "binder/looper.h"
#include "binder/wait.h"
#include "cli/commands.h"
#include "cli/output.h"
#include "inspect/services.h"
#include "loader/host/checks.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {
namespace {

constexpr std::string_view echo_descriptor = "condroid.IEcho";
constexpr std::uint32_t echo_code = 1;
constexpr std::chrono::seconds default_timeout{30};
constexpr double longest_timeout = 1e6;
/// This is the largest mapping that the driver allows. Long lists need it.
constexpr std::size_t buffer_size = 4 << 20;

struct ServiceArguments {
    std::string device = binder::default_device;
    std::optional<std::string> release;
    std::optional<std::string> header;
    std::optional<double> timeout;
    bool json = false;
    std::string name;
    std::string text;
};

std::optional<binder::Dialect> dialect_of(const ServiceArguments& options) {
    if (options.release)
        return binder::Dialect{binder::parse_release(*options.release),
                               options.header ? binder::parse_header(*options.header)
                                              : binder::Header::system};
    if (options.header)
        throw UsageError("--header needs --android", "give both, or neither to probe for them");
    return std::nullopt;
}

binder::Timeout timeout_of(const ServiceArguments& options) {
    if (!options.timeout)
        return std::nullopt;
    if (!(*options.timeout > 0 && *options.timeout <= longest_timeout))
        throw UsageError("--timeout is out of range",
                         "give more than 0 and at most 1000000 seconds");
    return std::chrono::ceil<std::chrono::milliseconds>(
        std::chrono::duration<double>(*options.timeout));
}

const std::string& device_of(const ServiceArguments& options) {
    require_binder_node(options.device);
    return options.device;
}

/// The members are in the order in which their errors should be reported.
struct Client {
    explicit Client(const ServiceArguments& given)
        : options(given), dialect(dialect_of(given)), timeout(timeout_of(given)),
          device(device_of(given), buffer_size),
          manager(device, dialect, timeout.value_or(default_timeout)) {}

    const ServiceArguments& options;
    std::optional<binder::Dialect> dialect;
    binder::Timeout timeout;
    binder::Device device;
    binder::ServiceManager manager;
};

void report(const ServiceArguments& options, const Json& json, std::string_view text) {
    if (options.json)
        print_json(json);
    else
        print_now(printable(text) + '\n');
}

void report_found(const ServiceArguments& options) {
    report(options, {{"name", options.name}, {"found", true}}, "found " + options.name);
}

[[noreturn]] void fail_missing(const ServiceArguments& options, const std::string& cause) {
    if (options.json)
        print_json({{"name", options.name}, {"found", false}});
    throw Error(cause, "start the service, or share it if it is the host's; "
                       "`condroid-bpf service list` shows the names");
}

binder::BinderRef require_service(Client& client) {
    binder::BinderRef service = client.manager.check(client.options.name);
    if (!service)
        fail_missing(client.options, fmt::format("there is no service '{}'", client.options.name));
    return service;
}

void print_names(Client& client) {
    const std::vector<std::string> names = list_names(client.manager);
    if (names.empty())
        print_note(fmt::format("no service that this process may look up is registered on {}{}",
                               client.options.device, empty_list_caveat(client.manager)));
    if (client.options.json)
        return print_json({{"services", names}});
    for (const std::string& name : names)
        fmt::print("{}\n", printable(name));
}

void check(Client& client) {
    require_service(client);
    report_found(client.options);
}

void wait(Client& client) {
    const ServiceArguments& options = client.options;
    if (!binder::wait_for_service(client.device, client.manager, options.name, client.timeout))
        fail_missing(options, fmt::format("there is still no service '{}'", options.name));
    report_found(options);
}

void echo(Client& client) {
    const ServiceArguments& options = client.options;
    binder::Looper looper(client.device);
    client.manager.add(options.name, binder::make_object(echo_descriptor,
                                                         [&](binder::Call&, binder::Parcel& reply) {
                                                             reply.string(options.text);
                                                             return binder::Status::ok;
                                                         }));
    report(options, {{"name", options.name}, {"registered", true}}, "registered " + options.name);
    for (;;)
        looper.serve();
}

void call(Client& client) {
    const ServiceArguments& options = client.options;
    binder::Reply reply = require_service(client)->call(
        echo_code, {}, {.timeout = client.timeout.value_or(default_timeout)});
    const std::string text = reply.string();
    if (reply.status() == binder::Status::timed_out)
        throw Error(fmt::format("the service '{}' does not answer", options.name),
                    "resume it if it is stopped, or frozen as `condroid-bpf ps` on the host shows");
    if (!reply.ok())
        throw Error(fmt::format("the service '{}' answered with no text: {}", options.name,
                                to_string(reply.status())),
                    "call a running service that `condroid-bpf service echo` has started");
    report(options, {{"name", options.name}, {"text", text}}, text);
}

} // namespace

void declare_service(Command& root) {
    Command service = root.subcommand("service", "Look up, call or provide a test service");
    service.examples("  condroid-bpf service echo phone 'hello from the host' &\n"
                     "  condroid-bpf service wait phone --timeout 5\n"
                     "  condroid-bpf run 1 -- condroid-bpf service call phone");
    auto& options = service.state<ServiceArguments>();

    const auto declare = [&](const char* name, const char* summary, void (*body)(Client&)) {
        Command command = service.subcommand(name, summary);
        if (body != print_names)
            command.required("NAME", options.name, "The service's name");
        if (body == echo)
            command.required("TEXT", options.text, "What to answer");
        command.option("--device", options.device, "The binder device (default /dev/binder)")
            .option("--android", options.release,
                    "The manager's release: 8 to 17, 15r6 or 15r20 (default: probe for it)")
            .option("--header", options.header,
                    "With --android, the header word: SYST (default), VNDR, RECO or UNKN")
            .option("--timeout", options.timeout,
                    body == wait ? "Seconds to wait (default: no limit)"
                                 : "Seconds to wait for an answer (default 30)")
            .json_flag(options.json)
            .action([&options, body] {
                Client client(options);
                body(client);
                return 0;
            });
    };
    declare("list", "List the services that this process can look up", print_names);
    declare("check", "Succeed if a service is registered", check);
    declare("wait", "Wait until a service is registered", wait);
    declare("echo", "Register a service that answers every call with a text", echo);
    declare("call", "Print the text of a service that `service echo` provides", call);
}

} // namespace condroid::cli
