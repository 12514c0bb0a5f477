// SPDX-License-Identifier: Apache-2.0
#include "runtime/engines/settings.h"

#include "base/child_process.h"
#include "base/file.h"
#include "config/toml_file.h"

#include <filesystem>
#include <fmt/core.h>
#include <sstream>
#include <strings.h>

namespace condroid::runtime {
namespace {

const Settings& nothing() {
    static const Settings null;
    return null;
}

const Settings& field_of(const Settings& table, const char* key) {
    if (table.is_object())
        for (auto item = table.begin(); item != table.end(); ++item)
            if (::strcasecmp(item.key().c_str(), key) == 0)
                return item.value();
    return nothing();
}

} // namespace

Settings parse_toml_settings(const std::string& name, std::string text) {
    if (text.find('\0') != std::string::npos)
        throw Error(name + " is not in UTF-8, which the engine needs", "save the file as UTF-8");
    std::stringstream json;
    json << toml::json_formatter(parse_toml({name, std::move(text)}));
    Settings settings = Settings::parse(json, nullptr, false);
    if (settings.is_discarded())
        throw Error(name + " has a value that cannot be read", "check the file's numbers");
    return settings;
}

Settings read_toml_settings(const std::string& path) {
    return parse_toml_settings(path, read_file(path, max_text_file));
}

const Settings& entry(const Settings& table, const std::string& key) {
    return table.contains(key) ? table[key] : nothing();
}

const Settings& field(const Settings& table, std::initializer_list<const char*> keys) {
    const Settings* value = &table;
    for (const char* key : keys)
        value = &field_of(*value, key);
    return *value;
}

std::string text_of(const Settings& value) {
    return value.is_string() ? value.get<std::string>() : "";
}

std::string string_literal(const std::string& text) {
    return Settings(text).dump(-1, ' ', true, Settings::error_handler_t::replace);
}

std::vector<std::string> option_values(const Engine& engine,
                                       std::initializer_list<std::string_view> names) {
    const std::vector<std::string>& words = engine.arguments;
    std::vector<std::string> values;
    for (std::size_t at = 0; at < words.size(); ++at) {
        const std::size_t equals = words[at].find('=');
        if (std::ranges::count(names, words[at].substr(0, equals)) == 0)
            continue;
        if (equals != std::string::npos)
            values.push_back(words[at].substr(equals + 1));
        else if (++at < words.size())
            values.push_back(words[at]);
    }
    return values;
}

std::string path_option(const Engine& engine, std::initializer_list<std::string_view> names,
                        const char* usual) {
    const std::vector<std::string> values = option_values(engine, names);
    return values.empty() ? engine.root + usual : values.back();
}

std::string lacks_runtime(std::string_view needed_by) {
    return fmt::format("it lacks the runtime condroid, which {} needs", needed_by);
}

std::optional<std::string> fault_of_program(const std::string& program, const Engine& engine) {
    namespace fs = std::filesystem;
    if (program.empty())
        return "its runtime condroid names no program";
    const std::string path =
        program.find('/') == std::string::npos ? find_program(program).value_or("") : program;
    std::error_code unknown;
    const char* fault = nullptr;
    if (!path.empty() && !path.starts_with('/'))
        fault = "is not an absolute path";
    else if (!file_exists(path))
        fault = "does not exist";
    else if (!fs::is_regular_file(path, unknown) || ::access(path.c_str(), X_OK) < 0)
        fault = "cannot be run";
    else if (!fs::equivalent(path, engine.wrapper, unknown) &&
             fs::canonical(path, unknown).filename() != "condroid-runtime")
        fault = "is not condroid-runtime";
    if (!fault)
        return std::nullopt;
    return fmt::format("its runtime condroid is {}, which {}", program, fault);
}

} // namespace condroid::runtime
