// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <nlohmann/json.hpp>
#include <sstream>

namespace condroid {

/// A JSON value that is safe to use in the manager, which must outlive a failed allocation.
///
/// The library's destructor allocates for an array or object that is not empty, and so ends the
/// process if that fails. This class empties them first, from the leaves up. Its user must make no
/// copy of such a value and no initializer list of them, and add members only to a json::object()
/// or a json::array().
class JsonDocument {
public:
    JsonDocument() = default;
    JsonDocument(const JsonDocument&) = delete;
    ~JsonDocument() { empty(root, max_depth); }

    /// Throws nlohmann::json::exception. Unlike json::parse(), it leaves no part in a temporary.
    void parse(std::string_view text) {
        std::istringstream input{std::string(text)};
        input >> root;
        // The stream is read only to the end of the first value. If more follows, this throws.
        if (!(input >> std::ws).eof())
            root = nlohmann::json::parse(text);
    }

    nlohmann::json root = nlohmann::json::object();

private:
    /// Deeper than any document of ours. A damaged file must not overflow the stack.
    static constexpr int max_depth = 8;

    static void empty(nlohmann::json& value, int depth) noexcept {
        if (depth == 0)
            return;
        if (auto* array = value.get_ptr<nlohmann::json::array_t*>()) {
            for (nlohmann::json& element : *array)
                empty(element, depth - 1);
            array->clear();
        } else if (auto* object = value.get_ptr<nlohmann::json::object_t*>()) {
            for (auto& [key, member] : *object)
                empty(member, depth - 1);
            object->clear();
        }
    }
};

} // namespace condroid
