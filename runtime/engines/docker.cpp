// SPDX-License-Identifier: Apache-2.0
// Docker reads one file of JSON. It can validate that file, but does not print its settings.
#include "base/file.h"
#include "base/text.h"
#include "base/text_file.h"
#include "runtime/engines/settings.h"

#include <fmt/core.h>

namespace condroid::runtime {
namespace {

/// The line that a daemon.json needs inside "runtimes".
std::string runtime_member(const Engine& engine) {
    return fmt::format(R"("condroid": {{"path": {}}})", string_literal(engine.wrapper));
}

/// Docker 23 has added both the option --validate and the reading of a byte-order mark.
bool can_validate(const Engine& engine) {
    return engine.run({"--help"}).find("--validate") != std::string::npos;
}

std::string decode(const std::string& path, const std::string& bytes, bool takes_mark) {
    const bool marked = bytes.starts_with("\xef\xbb\xbf") || bytes.starts_with("\xff\xfe") ||
                        bytes.starts_with("\xfe\xff");
    std::string text = marked && takes_mark ? transcode_to_utf8(bytes) : bytes;
    if ((marked && !takes_mark) || text.find('\0') != std::string::npos)
        throw Error("Docker cannot read the encoding of " + path,
                    "save the file as UTF-8, without a byte-order mark");
    if (marked)
        text.erase(0, stray_character_size(text));
    return text;
}

/// If the key "runtimes" is repeated, Go adds to the earlier map where other parsers replace it.
Settings parse(const std::string& path, const std::string& text) {
    using Event = Settings::parse_event_t;
    Settings runtimes;
    bool in_runtimes = false;
    const auto collect = [&](int depth, Event event, const Settings& value) {
        if (depth == 1 && event == Event::key)
            in_runtimes = value == "runtimes";
        else if (depth == 1 && event == Event::object_end && in_runtimes)
            runtimes.update(value);
        // Nothing deeper than a runtime's keys is needed, and copying a value recurses.
        return depth <= 3;
    };
    try {
        Settings settings = Settings::parse(text, collect);
        if (!settings.is_object())
            throw Error(path + " does not hold an object", "write Docker's settings within { }");
        if (settings.contains("runtimes"))
            settings["runtimes"] = runtimes;
        return settings;
    } catch (const Settings::parse_error& error) {
        const auto breaks = std::ranges::count(text.substr(0, error.byte - 1), '\n');
        throw FileLine{path, static_cast<std::size_t>(breaks) + 1}.error(
            "this is not JSON, so Docker does not start",
            "correct or remove it: the file is one object, with a comma between its members, no "
            "comments, and nothing after its closing brace");
    } catch (const Settings::out_of_range&) {
        throw Error(path + " has a number that is too large", "correct the number");
    }
}

std::string how_to_add(const Engine& engine, const std::string& path, const Settings& settings) {
    const std::string member = runtime_member(engine);
    const Settings& runtimes = entry(settings, "runtimes");
    if (runtimes.is_object())
        return fmt::format("add this to {} after the {{ of \"runtimes\", and restart Docker:\n{}{}",
                           path, member, runtimes.empty() ? "" : ",");
    if (settings.contains("runtimes"))
        return fmt::format("make this the value of \"runtimes\" in {}, and restart Docker:\n{{{}}}",
                           path, member);
    if (!settings.empty())
        return fmt::format(
            "add this to {} after its first {{, and restart Docker:\n\"runtimes\": {{{}}},", path,
            member);
    return fmt::format("write this to {}, and restart Docker:\n{{\"runtimes\": {{{}}}}}", path,
                       member);
}

/// Docker does not start with runtimes both among its options and in its file.
std::string check_options(const Engine& engine, const std::vector<std::string>& runtimes) {
    const std::string prefix = "condroid=";
    std::optional<std::string> fault = lacks_runtime("`docker run --runtime`");
    for (const std::string& runtime : runtimes)
        if (runtime.starts_with(prefix))
            fault = fault_of_program(runtime.substr(prefix.size()), engine);
    if (fault)
        throw Error(*fault, fmt::format("dockerd has its runtimes from options, so start it with "
                                        "--add-runtime condroid={}",
                                        engine.wrapper));
    return has_runtime;
}

} // namespace

std::string check_docker(const Engine& engine) {
    const std::string path = path_option(engine, {"--config-file"}, "/etc/docker/daemon.json");
    Settings settings;
    if (file_exists(path)) {
        const bool validates = can_validate(engine);
        const std::string text = decode(path, read_file(path, max_text_file), validates);
        if (!trim(text).empty())
            settings = parse(path, text);
        try {
            if (validates)
                engine.run({"--validate", "--config-file", path});
        } catch (const Error& error) {
            throw Error(error.what(), fmt::format("correct {}, or Docker does not start", path));
        }
    }

    if (const auto runtimes = option_values(engine, {"--add-runtime"}); !runtimes.empty()) {
        if (settings.contains("runtimes"))
            throw Error(fmt::format("dockerd has --add-runtime, so it does not start again with "
                                    "\"runtimes\" in {}",
                                    path),
                        "name all runtimes in only one of the two places");
        return check_options(engine, runtimes);
    }
    const Settings& runtimes = entry(settings, "runtimes");
    if (!runtimes.contains(runtime_name))
        throw Error(lacks_runtime("`docker run --runtime`"), how_to_add(engine, path, settings));
    if (const auto fault =
            fault_of_program(text_of(field(runtimes[runtime_name], {"path"})), engine))
        throw Error(*fault, fmt::format("replace the runtime in {} with this, and restart "
                                        "Docker:\n{}",
                                        path, runtime_member(engine)));
    return has_runtime;
}

} // namespace condroid::runtime
