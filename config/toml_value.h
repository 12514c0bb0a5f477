// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text.h"
#include "config/toml_file.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {

/// A TOML value that reports errors with its key, file and line.
class TomlValue {
public:
    using Keys = std::vector<std::string_view>;

    TomlValue(const std::string& file, std::string_view key, const toml::node& node)
        : file_(&file), key_(key), node_(&node) {}

    FileLine where() const {
        return {*file_, std::max<std::size_t>(node_->source().begin.line, 1)};
    }

    /// Makes sure that this is a table with no other keys than these.
    const TomlValue& with_keys(const Keys& known) const {
        for (const auto& [key, node] : table())
            if (std::ranges::find(known, key.str()) == known.end())
                throw FileLine{*file_, key.source().begin.line}.error(
                    fmt::format("unknown key '{:.60}'", key.str()),
                    fmt::format("here the keys are {}", fmt::join(known, ", ")));
        return *this;
    }

    std::optional<TomlValue> find(std::string_view key) const {
        if (const toml::node* node = table().get(key))
            return TomlValue(*file_, key, *node);
        return std::nullopt;
    }

    TomlValue require(std::string_view key, std::string_view example) const {
        if (const auto value = find(key))
            return *value;
        throw where().error(fmt::format("'{}' is missing", key),
                            fmt::format("add a line such as {} = {}", key, example));
    }

    /// The elements of an array. Any other value is a list of one.
    std::vector<TomlValue> items() const {
        if (!node_->is_array())
            return {*this};
        std::vector<TomlValue> values;
        for (const toml::node& element : *node_->as_array())
            values.emplace_back(*file_, key_, element);
        return values;
    }

    std::vector<TomlValue> items_of(std::string_view key) const {
        const auto value = find(key);
        return value ? value->items() : std::vector<TomlValue>();
    }

    bool boolean() const {
        if (!node_->is_boolean())
            throw wrong_type("true or false, without quotes");
        return node_->as_boolean()->get();
    }

    /// The value of a key that is false by default.
    bool flag(std::string_view key) const {
        const auto value = find(key);
        return value && value->boolean();
    }

    /// A string, or the digits of a whole number.
    std::string text() const {
        if (node_->is_integer())
            return std::to_string(node_->as_integer()->get());
        if (!node_->is_string())
            throw wrong_type("text in quotes, or a whole number");
        const std::string_view content = trim(node_->as_string()->get());
        if (content.empty() || content.find('\0') != std::string_view::npos)
            throw wrong_type("text that is not empty");
        if (content.find("\ufffd") != std::string_view::npos)
            throw where().error(fmt::format("'{}' is not in UTF-8", key_),
                                "save the file as UTF-8");
        return std::string(content);
    }

    /// Like text(), but also takes a fraction, a list of numbers, and true. It is "" for false.
    std::string option() const {
        if (node_->is_boolean())
            return boolean() ? "true" : "";
        if (node_->is_floating_point())
            return fmt::to_string(node_->as_floating_point()->get());
        if (!node_->is_array())
            return text();
        std::vector<std::string> numbers;
        for (const TomlValue& item : items())
            numbers.push_back(item.node_->is_number() ? item.option()
                                                      : throw wrong_type("numbers"));
        return numbers.empty() ? throw wrong_type("numbers")
                               : fmt::to_string(fmt::join(numbers, ","));
    }

    /// Runs `parser` on the text, and adds the file and line to its errors.
    template <typename Parser>
    auto parsed_by(Parser parser) const {
        const std::string content = text();
        return where().blame([&] { return parser(content); });
    }

    std::string checked_by(void (*check)(std::string_view)) const {
        parsed_by(check);
        return text();
    }

private:
    const toml::table& table() const {
        if (!node_->is_table())
            throw wrong_type("a section");
        return *node_->as_table();
    }

    Error wrong_type(std::string_view expected) const {
        return where().error(fmt::format("'{}' must be {}", key_, expected),
                             "see CONFIGURATION in `man condroid-bpf`");
    }

    const std::string* file_;
    std::string_view key_;
    const toml::node* node_;
};

} // namespace condroid
