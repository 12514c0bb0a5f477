// SPDX-License-Identifier: Apache-2.0
#include "android/aidl.h"

#include "base/text.h"

#include <algorithm>
#include <filesystem>
#include <fmt/core.h>

namespace condroid::android {
namespace {

constexpr int max_nesting = 32;
/// IBinder::FIRST_CALL_TRANSACTION and LAST_CALL_TRANSACTION. A method's id counts from the first.
constexpr std::uint32_t first_code = 1;
constexpr std::uint32_t last_code = 0xffffff;

/// Splits a source into names, literals and single punctuation marks, without the comments.
class Tokens {
public:
    explicit Tokens(const TextFile& file) : file_(file), rest_(file.text) { take(); }

    /// Empty at the end of the file.
    std::string_view peek() const { return next_; }

    std::string_view take() {
        skip_blanks_and_comments();
        const std::string_view token = rest_.substr(0, token_size());
        rest_.remove_prefix(token.size());
        return std::exchange(next_, token);
    }

    bool accept(std::string_view token) { return peek() == token && !take().empty(); }

    std::string_view take_name() {
        if (next_.empty() || !is_identifier_character(next_.front()))
            throw expected("a name");
        return take();
    }

    void expect(std::string_view token) {
        if (!accept(token))
            throw expected(fmt::format("'{}'", token));
    }

    Error expected(std::string_view what) const {
        return error(fmt::format("expected {}, not {}", what,
                                 next_.empty() ? "the end" : fmt::format("'{:.40}'", next_)));
    }

    Error error(std::string_view cause) const {
        const auto line = std::count(file_.text.data(), rest_.data(), '\n') + 1;
        return FileLine{file_.name, static_cast<std::size_t>(line)}.error(
            cause, "correct the file, or give --aidl a folder without it");
    }

private:
    void skip_blanks_and_comments() {
        for (;;) {
            rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n\f\v"), rest_.size()));
            if (rest_.starts_with("//")) {
                rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
            } else if (rest_.starts_with("/*")) {
                const std::size_t end = rest_.find("*/", 2);
                if (end == std::string_view::npos)
                    throw error("this comment has no end");
                rest_.remove_prefix(end + 2);
            } else {
                return;
            }
        }
    }

    std::size_t token_size() const {
        if (rest_.empty())
            return 0;
        const char first = rest_.front();
        std::size_t size = 1;
        if (first == '"' || first == '\'') {
            for (; size < rest_.size() && rest_[size] != first; ++size)
                size += rest_[size] == '\\';
            if (size >= rest_.size())
                throw error("this literal has no end");
            return size + 1;
        }
        while (is_identifier_character(first) && size < rest_.size() &&
               (is_identifier_character(rest_[size]) || rest_[size] == '.'))
            ++size;
        return size;
    }

    const TextFile& file_;
    std::string_view rest_;
    std::string_view next_;
};

/// Interfaces ignores a descriptor that is too long, so no more of a name is kept than shows that.
/// The time for each type and member then does not grow with the names around it.
std::string qualified_name(std::string_view scope, std::string_view name) {
    constexpr std::size_t too_long = Interfaces::max_name + 1;
    std::string whole(scope.substr(0, too_long));
    if (!whole.empty())
        whole += '.';
    return whole.append(name.substr(0, too_long));
}

class Parser {
public:
    Parser(const TextFile& file, Interfaces& interfaces) : tokens_(file), interfaces_(interfaces) {}

    void parse_file() {
        std::string_view package;
        if (tokens_.accept("package")) {
            package = tokens_.take_name();
            tokens_.expect(";");
        }
        while (tokens_.accept("import"))
            skip_past(";");
        while (!tokens_.peek().empty())
            if (!tokens_.accept(";") && !parse_type(package, parse_modifiers(), 0))
                throw tokens_.expected("an interface, a parcelable, a union or an enum");
    }

private:
    /// Skips to just after the next `end` that is not inside further parentheses.
    void skip_past(std::string_view end) {
        for (int depth = 0; depth > 0 || !tokens_.accept(end);) {
            if (tokens_.peek().empty())
                throw tokens_.expected(fmt::format("'{}'", end));
            const std::string_view token = tokens_.take();
            depth += (token == "(" || token == "{") - (token == ")" || token == "}");
        }
    }

    /// Reads annotations and `oneway`. Returns the value of @Descriptor, or "".
    std::string_view parse_modifiers() {
        std::string_view descriptor;
        for (;;) {
            if (tokens_.accept("oneway"))
                continue;
            if (!tokens_.accept("@"))
                return descriptor;
            const std::string_view name = tokens_.take_name();
            if (!tokens_.accept("("))
                continue;
            if (name == "Descriptor" && tokens_.accept("value") && tokens_.accept("=") &&
                tokens_.peek().starts_with('"'))
                descriptor = tokens_.peek().substr(1, tokens_.peek().size() - 2);
            skip_past(")");
        }
    }

    /// Returns false, having read nothing, if no type is declared here.
    bool parse_type(std::string_view scope, std::string_view descriptor, int depth) {
        const std::string_view kind = tokens_.peek();
        if (kind != "interface" && kind != "parcelable" && kind != "union" && kind != "enum")
            return false;
        if (depth == max_nesting)
            throw tokens_.error(fmt::format("types are nested more than {} deep", max_nesting));
        tokens_.take();
        const std::string name = qualified_name(scope, tokens_.take_name());
        // A declaration may have type parameters, name a C++ header, or have no body.
        while (!tokens_.accept("{")) {
            if (tokens_.peek().empty())
                throw tokens_.expected("'{' or ';'");
            if (tokens_.take() == ";")
                return true;
        }
        if (kind == "enum") {
            skip_past("}");
            return true;
        }

        std::uint32_t position = 0;
        while (!tokens_.accept("}")) {
            if (tokens_.accept(";") || parse_type(name, parse_modifiers(), depth + 1))
                continue;
            if (kind != "interface" || tokens_.peek() == "const")
                skip_past(";");
            else
                parse_method(descriptor.empty() ? name : descriptor, position++);
        }
        return true;
    }

    /// The name is the last word before the parameters. The id is the position, unless one is
    /// given.
    void parse_method(std::string_view descriptor, std::uint32_t position) {
        std::string_view name;
        for (; !tokens_.accept("("); parse_modifiers()) {
            if (tokens_.peek().empty() || tokens_.peek() == ";" || tokens_.peek() == "}")
                throw tokens_.expected("a method");
            name = tokens_.take();
        }
        skip_past(")");
        std::uint64_t id = position;
        if (tokens_.accept("=")) {
            id = parse_number(tokens_.peek()).value_or(last_code);
            if (id > last_code - first_code)
                throw tokens_.expected(fmt::format("an id from 0 to {}", last_code - first_code));
            tokens_.take();
        }
        tokens_.expect(";");
        interfaces_.add(descriptor, first_code + id, name);
    }

    Tokens tokens_;
    Interfaces& interfaces_;
};

} // namespace

void read_aidl(const TextFile& file, Interfaces& interfaces) {
    Parser(file, interfaces).parse_file();
}

void read_aidl_folder(const std::string& folder, Interfaces& interfaces) {
    namespace fs = std::filesystem;
    Interfaces found;
    try {
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
            // Editors and macOS leave hidden files with the same extension.
            const fs::path& path = entry.path();
            if (path.extension() == ".aidl" && !path.filename().native().starts_with('.') &&
                entry.is_regular_file())
                read_aidl(TextFile::read(path), found);
        }
    } catch (const fs::filesystem_error& error) {
        throw os_error("read the folder " + folder, error.code().value(),
                       "give --aidl a folder that holds .aidl files");
    }
    if (found.method_count() == 0)
        throw Error(fmt::format("no .aidl file in {} or below it declares a method", folder),
                    "give --aidl a folder that holds the sources of interfaces");
    interfaces.merge(found);
}

} // namespace condroid::android
