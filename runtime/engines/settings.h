// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "runtime/engines/engines.h"

#include <nlohmann/json.hpp>
#include <optional>

/// What the checks of the engines share. Settings in TOML are held as JSON too.
namespace condroid::runtime {

using Settings = nlohmann::json;

inline constexpr const char* runtime_name = "condroid";
inline constexpr const char* has_runtime = "its settings have the runtime condroid";

/// Takes only UTF-8, as the engines do. `name` is for messages. Throws Error.
Settings parse_toml_settings(const std::string& name, std::string text);
Settings read_toml_settings(const std::string& path);

/// The value of a key that the engine decodes into a map. It is null if there is none.
const Settings& entry(const Settings& table, const std::string& key);
/// The value below keys that the engine decodes into structs, whose fields Go matches in any case.
const Settings& field(const Settings& table, std::initializer_list<const char*> keys);
/// Returns "" for a value that is no string.
std::string text_of(const Settings& value);
/// The text as a string of JSON, which is one of TOML too.
std::string string_literal(const std::string& text);

/// The values that the engine's daemon was given for an option, which has these names.
std::vector<std::string> option_values(const Engine& engine,
                                       std::initializer_list<std::string_view> names);
/// The last of those values, or else `usual` below the engine's root.
std::string path_option(const Engine& engine, std::initializer_list<std::string_view> names,
                        const char* usual);

/// The cause of a finding for an engine that has no runtime condroid.
std::string lacks_runtime(std::string_view needed_by);
/// The cause of a finding for a runtime condroid with this program; nothing if the program is ours.
/// A name without a slash is searched for.
std::optional<std::string> fault_of_program(const std::string& program, const Engine& engine);

} // namespace condroid::runtime
